/* What a scan learns of a line at one baud rate and parity. */
#pragma once

#include "cli/cli.h"
#include "drivers/driver.h"

enum { UNIT_COUNT = 256 };

struct finding {
    bool answered;
    bool garbled;                /* something came, but never a valid reply */
    const struct driver *driver; /* NULL if the family is not known */
    uint8_t via;                 /* the unit that lists it as being behind it, or 0 */
};

struct survey {
    const char *baud, *parity;
    struct finding units[UNIT_COUNT];
    unsigned requests, echoes, garbled_replies;
};

/* Finds out who is at one address. Returns false if the scan cannot go on, having said why. */
bool scan_unit(struct client *client, struct survey *survey, uint8_t unit, nanos timeout);

/* Prints the port file, or what was heard instead. Returns the exit status. */
int scan_report(struct cli *cli, const struct survey *surveys, size_t count);

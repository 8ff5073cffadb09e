/* What a scan learns of a line at one baud rate and parity. */
#pragma once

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

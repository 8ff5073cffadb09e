/* What a scan learns of a line at one baud rate and parity. */
#pragma once

#include "drivers/driver.h"

enum { UNIT_COUNT = 256 };

struct surveyed_unit {
    bool answered;
    bool garbled;                 /* something came, but never a valid reply */
    const struct driver *driver;  /* NULL if the family is not known */
    const struct driver *suspect; /* a family that, before its login, might refuse as this unit does */
    uint8_t answered_function;    /* of a read of address 0 that a unit of no known family answers, or 0 */
    uint8_t via;                  /* the unit that lists it as being behind it, or 0 */
    bool shares_address;          /* it lists a unit behind it at its own address */
};

struct survey {
    const char *baud, *parity;
    struct surveyed_unit units[UNIT_COUNT];
    unsigned requests, echoes, garbled_replies;
};

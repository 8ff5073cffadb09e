/* What the CIM 3.0 and the TSC 800s behind it share: every reply comes from the CIM's port. */
#pragma once

#include "drivers/driver.h"

#define KOHLER_RULES                                                   \
    {                                                                  \
        .timeout = 500 * MILLISECOND, .reply_pauses = 25 * MILLISECOND \
    }

extern const int64_t kohler_bauds[];
extern const struct driver tsc800_driver;

nanos kohler_pretransmit_delay(int64_t baud);

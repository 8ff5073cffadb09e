/* The keys of a TSC 800 in a port file. */
#pragma once

#include "common/clock.h"

struct tsc800_settings {
    nanos display_poll;
    nanos transfer_within, test_on_load; /* the limits of a verdict */
    nanos test_every;                    /* 0: no test is ever overdue */
};

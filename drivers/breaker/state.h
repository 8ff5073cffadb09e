/* One breaker's keys, and what its driver keeps about it. Each part of the state is written by its own file.
 */
#pragma once

#include "drivers/breaker/event_log.h"
#include "drivers/breaker/login.h"
#include "drivers/breaker/movement.h"

enum { CLOCK_BINARY, CLOCK_BCD };

struct breaker_settings {
    struct secret passwords[LEVELS];
    int clock_format;
    nanos travel_time;
};

struct breaker_state {
    struct login login;
    struct event_log log;
    struct movement movement;
};

/* Carries out what a driver asks of the daemon. */
#pragma once

#include "daemon/poll/station.h"

extern const struct unit_calls driver_calls;

/* Hands the driver what it last remembered. May be repeated until the first request. */
void driver_calls_start(struct station *station);

/* An address that the driver has listed as behind it since this was last called, or 0. */
uint8_t driver_calls_take_listed(struct station *station);

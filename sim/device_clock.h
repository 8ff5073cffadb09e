/* A device's own clock. */
#pragma once

#include "sim/device.h"

/* What it shows now, as wall time and as local calendar fields. */
nanos model_wall(const struct sim_device *device);
struct tm model_calendar(const struct sim_device *device);

/* Returns false, and leaves the clock alone, if there is no such date. */
bool model_set_calendar(struct sim_device *device, struct tm fields);

/* It goes on from the time at which it stopped. */
void model_stop_clock(struct sim_device *device, bool stopped);

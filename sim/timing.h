/* The quiet that a master owes the line before each request. */
#pragma once

#include "sim/device.h"

/* Counts the timing rules that a request breaks. Returns whether it is heard. `device` may be NULL. */
bool timing_admits(struct sim_line *line, const struct sim_device *device, struct moment began,
                   nanos duration);

/* The least time from the start of this request to the start of another like it. */
nanos timing_perfect(const struct sim_device *device, nanos request, nanos reply);

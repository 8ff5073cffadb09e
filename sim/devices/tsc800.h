/* The TSC 800 transfer switch controller, with the utility as source 1 and a generator as source 2. */
#pragma once

#include "sim/device.h"

extern const struct model tsc800_model;

/* The CIM that a TSC 800 names with `via`, or else the first of its line, or NULL. */
struct sim_device *tsc800_find_cim(const struct sim_device *device);

/* Adds a TSC 800 that no configuration names. */
void tsc800_add(struct sim_device *cim, int64_t address);

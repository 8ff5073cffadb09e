/* What a TSC 800 needs from the CIM 3.0 that it is reached through. */
#pragma once

#include "sim/device.h"

#define CIM_RESPONSE_DELAY (30 * MILLISECOND)

/*
 * Returns ANSWERED if the CIM lets a request through, and paces the reply as it would. With NULL for a
 * CIM that the configuration leaves out, it behaves as one in fixed Modbus.
 */
enum verdict kohler_admit(const struct sim_device *cim, struct exchange *exchange);

/* The CIM that a TSC 800 names with `via`, or else the first of its line, or NULL. */
struct sim_device *tsc800_find_cim(const struct sim_device *device);

/* Adds a TSC 800 that no configuration names. */
void tsc800_add(struct sim_device *cim, int64_t address);

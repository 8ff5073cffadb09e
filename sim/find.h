/* Lines and devices by name. */
#pragma once

#include "sim/types.h"

/* A line is named after its port, or DEVICE.ser for a ser_port. Both return NULL if there is none. */
struct sim_line *sim_find_line(const struct sim_site *site, const char *name);
struct sim_device *sim_find_device(const struct sim_site *site, const char *name);

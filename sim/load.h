/* Builds a site from the daemon's configuration, reading only the keys that describe the equipment. */
#pragma once

#include "common/mistakes.h"
#include "sim/types.h"

/* Reads DIRECTORY/ports.d. `wall` is the wall time at `now`. Returns NULL after reporting mistakes. */
struct sim_site *sim_load(const char *directory, uint64_t seed, nanos now, nanos wall,
                          struct mistakes *mistakes);
void sim_free(struct sim_site *site);

/* Adds a device, given as in a port's `devices`. Returns NULL after reporting mistakes. */
struct sim_device *sim_add_device(struct sim_line *line, const char *yaml, nanos now,
                                  struct mistakes *mistakes);

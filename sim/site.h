/* What lines and devices share. */
#pragma once

#include "common/arena.h"
#include "sim/sim.h"

/* Before anything happened, yet safe to subtract from. */
#define LONG_AGO (INT64_MIN / 4)

struct sim_site {
    struct arena arena;
    struct sim_line *lines;
    nanos started, wall_at_start;
    uint64_t random_state;
};

uint64_t site_random(struct sim_site *site);

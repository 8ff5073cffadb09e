/* What lines and devices share. */
#pragma once

#include "common/arena.h"
#include "sim/types.h"

/* Before anything happened, yet safe to subtract from. */
#define LONG_AGO (INT64_MIN / 4)

struct sim_site {
    struct arena arena;
    const char *directory;
    struct sim_line *lines;
    nanos started, wall_at_start;
    uint64_t random_state;
    sim_observer *observer;
    void *observer_context;
};

uint64_t sim_next_random(uint64_t *state);
uint64_t sim_random(struct sim_site *site);

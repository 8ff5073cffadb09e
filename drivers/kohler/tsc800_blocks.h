/*
 * Keeps the blocks of a TSC 800 in step. Each one begins with the states, so what a reply says of the others
 * holds at once: that they are not valid, or that the voltages were read before a source failed.
 */
#pragma once

#include "drivers/driver.h"
#include "drivers/kohler/tsc800_points.h"

/* The states that the measurements go with. */
struct situation {
    bool known, valid;
    uint16_t summary, faults, phases;
};

struct tsc800_blocks {
    struct situation at_states, at_measurements; /* as of the last reading of each */
};

void tsc800_blocks_note_reply(struct unit *unit, struct tsc800_blocks *blocks, enum tsc800_block block,
                              const struct reply *reply);

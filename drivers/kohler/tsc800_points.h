/* What can be read from a TSC 800. */
#pragma once

#include "drivers/catalog.h"

/* Each begins at the validity register, so that it vouches for the very data that it comes with. */
enum tsc800_block { TSC_BLOCK_STATES, TSC_BLOCK_MEASUREMENTS, TSC_BLOCK_DISPLAY };

/* A register in the reply to any of them. */
uint16_t tsc800_register(const struct reply *reply, unsigned address);

extern const char *const tsc800_test_modes[];

/* With a `display_poll` of 0, the display is read only when someone asks. */
void tsc800_declare_points(struct catalog *catalog, nanos display_poll);

/* Why a block's points mean nothing while the validity register reads so, or NULL. */
const char *tsc800_block_invalid(enum tsc800_block block, unsigned validity);

const char *tsc800_invalid(const struct point_def *point, const struct sample *sample);

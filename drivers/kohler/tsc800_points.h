/* What can be read from a TSC 800. */
#pragma once

#include "drivers/catalog.h"

/* Both begin at the validity register, so that it vouches for the very data that it comes with. */
enum tsc800_block { TSC_BLOCK_DATA, TSC_BLOCK_DISPLAY };

extern const char *const tsc800_test_modes[];

/* With a `display_poll` of 0, the display is read only when someone asks. */
void tsc800_declare_points(struct catalog *catalog, nanos display_poll);

/* Why a block's points mean nothing while the validity register reads so, or NULL. */
const char *tsc800_block_invalid(enum tsc800_block block, unsigned validity);

const char *tsc800_invalid(const struct point_def *point, const struct sample *sample);

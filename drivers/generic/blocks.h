/* Merges neighbouring points into the fewest requests. */
#pragma once

#include "drivers/generic/settings.h"

/* Adds the blocks, and tells each of the catalog's points which is its own. */
void generic_declare_blocks(struct catalog *catalog, const struct generic_settings *settings);

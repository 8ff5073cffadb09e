/* The points. A point's address is its byte of the telegram. */
#pragma once

#include "drivers/block/block.h"

void block_declare_points(struct catalog *catalog, const struct block_settings *settings,
                          const struct ratings *ratings);

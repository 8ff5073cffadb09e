/* One telegram sets all channels, so a command repeats the others, and checks them afterwards. */
#pragma once

#include "drivers/block/block.h"

void block_declare_commands(struct catalog *catalog, const struct block_settings *settings,
                            const struct ratings *ratings);

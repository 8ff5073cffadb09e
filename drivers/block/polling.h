/* Reading. Telegrams have no checksum, so a value is believed only when two agree. */
#pragma once

#include "drivers/block/block.h"

extern const struct reading_hooks block_reading;

/* What the last two telegrams of a block agreed on, or NULL unless they agreed on everything. */
const struct agreed *block_agreed(const struct unit *unit, unsigned block);

/* The first byte for a telegram that is not meant to switch. Should noise apply it, it asks for what is. */
uint8_t block_idle_switches(const struct unit *unit);

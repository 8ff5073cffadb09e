/* The channels of a BLOCK electronic circuit breaker, and what telegrams do to them. */
#pragma once

#include "sim/devices/block.h"

uint8_t block_reply_byte(const struct block *block, size_t index, uint8_t configuration);
void block_obey(struct block *block, const uint8_t *telegram, size_t length);
void block_reset_tripped(struct block *block);

/* Channels count from 1. Off with an error is tripped; on with an error is in overcurrent. */
void block_set_channel(struct block *block, int64_t channel, bool on, bool error);

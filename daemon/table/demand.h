/* Waiting for a fresh reading. A reading serves the demands whose tickets were drawn before it was asked for.
 */
#pragma once

#include "daemon/table/device.h"

static inline bool demand_is_open(const struct block *block)
{
    return block->demand.wanted > block->demand.served;
}

/* Whether the block has been read for this ticket, has been given up, or was never demanded with it. */
static inline bool demand_is_settled(const struct block *block, uint64_t ticket)
{
    return block->demand.wanted < ticket || block->demand.served >= ticket;
}

void demand_raise(struct block *block, uint64_t ticket);
void demand_settle(const struct device *device, struct block *block, uint64_t ticket);
bool demand_any_open(const struct device *device);

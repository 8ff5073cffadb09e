#include "daemon/table/demand.h"

#include "daemon/table/table.h"

void demand_raise(struct block *block, uint64_t ticket)
{
    if (ticket > block->demand.wanted)
        block->demand.wanted = ticket;
}

void demand_settle(const struct device *device, struct block *block, uint64_t ticket)
{
    const struct host *host = &device->table->host;
    bool was_open = demand_is_open(block);
    if (ticket > block->demand.served)
        block->demand.served = ticket;
    if (was_open)
        host->reads_settled(host->context);
}

bool demand_any_open(const struct device *device)
{
    for (size_t i = 0; i < device->block_count; i++)
        if (demand_is_open(&device->blocks[i]))
            return true;
    return false;
}

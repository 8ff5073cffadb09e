#include "drivers/kohler/tsc800_blocks.h"

#include "drivers/kohler/registers.h"

static struct situation situation_of(const struct reply *reply)
{
    if (!(tsc800_register(reply, TSC_VALID) & TSC_DATA_VALID))
        return (struct situation){.known = true};
    return (struct situation){.known = true,
                              .valid = true,
                              .summary = tsc800_register(reply, TSC_SUMMARY),
                              .faults = tsc800_register(reply, TSC_FAULTS),
                              .phases = tsc800_register(reply, TSC_PHASES)};
}

static bool is_same(const struct situation *a, const struct situation *b)
{
    return a->valid == b->valid && a->summary == b->summary && a->faults == b->faults &&
           a->phases == b->phases;
}

/* `then` is what a block showed when it was last read. */
static void catch_up(struct unit *unit, enum tsc800_block block, const struct situation *then,
                     const struct situation *now)
{
    if (!then->known || is_same(then, now))
        return;
    if (!now->valid)
        unit->calls->invalidate(unit, block, tsc800_block_invalid(block, 0));
    else if (then->valid && block == TSC_BLOCK_MEASUREMENTS)
        unit->calls->outdate(unit, block, "the switch or a source has changed since");
    unit->calls->want(unit, block, false);
}

void tsc800_blocks_note_reply(struct unit *unit, struct tsc800_blocks *blocks, enum tsc800_block block,
                              const struct reply *reply)
{
    const struct situation now = situation_of(reply);
    if (block == TSC_BLOCK_STATES)
        blocks->at_states = now;
    if (block == TSC_BLOCK_MEASUREMENTS)
        blocks->at_measurements = now;
    catch_up(unit, TSC_BLOCK_STATES, &blocks->at_states, &now);
    catch_up(unit, TSC_BLOCK_MEASUREMENTS, &blocks->at_measurements, &now);
}

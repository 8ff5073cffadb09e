#include "sim/devices/block_unit.h"

static uint8_t fitted(const struct block *block)
{
    return (uint8_t)((1U << block->channels) - 1);
}

static uint8_t current_byte(const struct block *block, size_t channel)
{
    switch (block->current_bytes) {
    case CURRENTS_MEASURED:
        return block->on >> channel & 1 ? block->currents[channel] : 0;
    case CURRENTS_ONES:
        return UINT8_MAX;
    case CURRENTS_GARBAGE:
        return block->garbage[channel];
    default:
        return 0;
    }
}

uint8_t block_reply_byte(const struct block *block, size_t index, uint8_t configuration)
{
    if (index < 2) {
        uint8_t channels = index ? block->tripped : block->on;
        return (uint8_t)(channels | (block->garbage[index] & ~fitted(block)));
    }
    if (index == 2)
        return block->voltage;
    size_t channel = index - 3;
    if (!(fitted(block) >> channel & 1))
        return block->garbage[index];
    if (configuration & CONFIG_QUERY_SELECTORS)
        return block->selectors[channel];
    return current_byte(block, channel);
}

static void switch_channels(struct block *block, uint8_t wanted)
{
    unsigned tripped = block->tripped & ~(unsigned)block->on;
    unsigned on = wanted & fitted(block);
    if (block->spares_tripped)
        on &= ~tripped;
    unsigned in_overcurrent = block->tripped & block->on & on;
    block->recloses += __builtin_popcount(on & tripped);
    block->tripped = (uint8_t)((tripped & ~on) | in_overcurrent);
    block->was_on = block->on;
    block->on = (uint8_t)on;
    block->applies++;
}

void block_obey(struct block *block, const uint8_t *telegram, size_t length)
{
    block->telegrams++;
    bool sets_selectors =
        telegram[1] & CONFIG_SET_SELECTORS && length == LONG_TELEGRAM && block->virtual_selector;
    for (int64_t i = 0; sets_selectors && i < block->channels; i++)
        block->selectors[i] = telegram[3 + i] & 7;
    if (telegram[1] & CONFIG_APPLY)
        switch_channels(block, telegram[0]);
    if (sets_selectors || telegram[1] & CONFIG_APPLY) {
        model_got_write(&block->device, telegram, length);
        model_operated(&block->device, telegram, length, block->device.now);
    }
}

void block_reset_tripped(struct block *block)
{
    block->on |= block->tripped;
    block->tripped = 0;
    block->resets++;
    model_operated(&block->device, NULL, 0, block->device.now);
}

void block_set_channel(struct block *block, int64_t channel, bool on, bool error)
{
    uint64_t were_tripped = block->tripped & ~(unsigned)block->on;
    block->on = (uint8_t)with_bit(block->on, channel - 1, on);
    block->tripped = (uint8_t)with_bit(block->tripped, channel - 1, error);
    if (error && !on && !(were_tripped >> (channel - 1) & 1))
        model_recorded(&block->device, channel, NULL);
}

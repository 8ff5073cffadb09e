/* The channels of a BLOCK electronic circuit breaker, and what telegrams do to them. */
#include "sim/devices/block.h"

#include <math.h>

static uint8_t fitted(const struct block *block)
{
    return (uint8_t)((1U << block->channels) - 1);
}

static uint8_t to_byte(double value)
{
    return (uint8_t)lround(fmin(fmax(value, 0), UINT8_MAX));
}

/* Every variant spans two thirds of its nominal voltage to four thirds in 256 steps. */
static void set_volts(struct block *block, double volts)
{
    double lowest = (double)block->nominal_volts * 2 / 3;
    block->voltage = to_byte((volts - lowest) * 256 / lowest);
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
    return block->on >> channel & 1 ? block->currents[channel] : 0;
}

void block_obey(struct block *block, const uint8_t *telegram, size_t length)
{
    block->telegrams++;
    bool sets_selectors =
        telegram[1] & CONFIG_SET_SELECTORS && length == LONG_TELEGRAM && block->virtual_selector;
    for (int64_t i = 0; sets_selectors && i < block->channels; i++)
        block->selectors[i] = telegram[3 + i] & 7;
    if (telegram[1] & CONFIG_APPLY) {
        block->on = telegram[0] & fitted(block);
        block->recloses += __builtin_popcount(block->on & block->tripped);
        block->tripped &= (uint8_t)~block->on;
        block->applies++;
    }
    if (sets_selectors || telegram[1] & CONFIG_APPLY)
        device_count_operation(&block->device);
}

void block_reset_tripped(struct block *block)
{
    block->on |= block->tripped;
    block->tripped = 0;
    block->resets++;
    device_count_operation(&block->device);
}

static const char *start(struct sim_device *device)
{
    struct block *block = (struct block *)device;
    if (device->line->devices != device || device->next)
        return "a BLOCK unit needs a port of its own";
    block->on = fitted(block);
    block->stop_bit_high = true;
    set_volts(block, (double)block->nominal_volts);
    for (size_t i = 0; i < BLOCK_CHANNELS; i++) {
        block->currents[i] = (uint8_t)(8 * (i + 1));
        block->selectors[i] = 2;
    }
    block_wire_start(block);
    return NULL;
}

static bool read_byte(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    if (table != SIM_INPUT || address >= LONG_TELEGRAM)
        return false;
    *value = block_reply_byte((struct block *)device, address, 0);
    return true;
}

static void show(struct sim_device *device, struct buffer *out)
{
    const struct block *block = (struct block *)device;
    field_number(out, "on", block->on);
    field_number(out, "tripped", block->tripped);
    for (int64_t i = 0; i < block->channels; i++)
        buffer_printf(out, "%s%u", i ? "," : ",\"selectors\":[", block->selectors[i]);
    buffer_puts(out, "]");
    field_number(out, "telegrams", block->telegrams);
    field_number(out, "dropped", block->dropped);
    field_number(out, "applies", block->applies);
    field_number(out, "resets", block->resets);
    field_number(out, "recloses", block->recloses);
}

static void set_channel(struct call *call, bool on, bool tripped)
{
    struct block *block = call->target;
    if (call->value[0] > block->channels) {
        call_fail(call, "this unit has %d channels", (int)block->channels);
        return;
    }
    block->on = (uint8_t)with_bit(block->on, call->value[0] - 1, on);
    block->tripped = (uint8_t)with_bit(block->tripped, call->value[0] - 1, tripped);
}

static void trip(struct call *call)
{
    set_channel(call, false, true);
}

static void switch_channel(struct call *call)
{
    set_channel(call, call->value[1], false);
}

static void set_current(struct call *call)
{
    ((struct block *)call->target)->currents[call->value[0] - 1] = to_byte(call->number * 16);
}

static void set_voltage(struct call *call)
{
    set_volts(call->target, call->number);
}

static void set_selector(struct call *call)
{
    ((struct block *)call->target)->selectors[call->value[0] - 1] = (uint8_t)call->value[1];
}

static void mend(struct call *call)
{
    struct block *block = call->target;
    block->cut_after = 0;
    block->wire.cut = false;
}

static const struct verb verbs[] = {
    {"trip <1..8>", trip},
    {"channel <1..8> off|on", switch_channel},
    {"current <1..8> <number>", set_current},
    {"voltage <number>", set_voltage},
    {"selector <1..8> <0..7>", set_selector},
    {"cut <1..88>", SETS(struct block, cut_after)},
    {"mend", mend},
    {"s2 free|low|high", SETS(struct block, s2_fault)},
    {"stop-bit low|high", SETS(struct block, stop_bit_high)},
    {"jitter <duration>", SETS(struct block, jitter)},
    {NULL},
};

static const struct key keys[] = {
    {"channels", KEY_INTEGER, offsetof(struct block, channels), .fallback = "8", .min = 2, .max = 8},
    {"voltage", KEY_INTEGER, offsetof(struct block, nominal_volts), .fallback = "24", .min = 12, .max = 48},
    {"long_telegram", KEY_FLAG, offsetof(struct block, long_telegram), .fallback = "true"},
    {"virtual_selector", KEY_FLAG, offsetof(struct block, virtual_selector)},
    {NULL},
};

const struct model block_model = {
    .driver = "block",
    .size = sizeof(struct block),
    .keys = keys,
    .verbs = verbs,
    .start = start,
    .advance = block_show_s2,
    .read = read_byte,
    .show = show,
};

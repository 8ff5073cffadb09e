#include "drivers/block/polling.h"

#include <string.h>

enum { ALL_BYTES = (1 << TELEGRAM_LONG) - 1, STATE_BYTES = 1 << TELEGRAM_ON | 1 << TELEGRAM_ERROR };

/* Telegrams in a row that may differ before the points say so. */
enum { MOST_SHORT_DISAGREEMENTS = 4, MOST_LONG_DISAGREEMENTS = 2 };

static struct polling *polling_of(const struct unit *unit)
{
    return &((struct block_state *)unit->state)->polling;
}

const struct agreed *block_agreed(const struct unit *unit, unsigned block)
{
    const struct polling *polling = polling_of(unit);
    return polling->history[block].agreed_bytes == ALL_BYTES ? &polling->agreed : NULL;
}

/* Asking. It never sets the bits that apply switches or selectors. */

uint8_t block_idle_switches(const struct unit *unit)
{
    const struct block_settings *settings = unit->settings;
    struct channel_states heard = polling_of(unit)->heard;
    return settings->overcurrent_stays_on ? heard.on : heard.on & (uint8_t)~heard.error;
}

static uint8_t config_for(const struct unit *unit, unsigned block)
{
    const struct block_settings *settings = unit->settings;
    if (block == STATES && !polling_of(unit)->needs_voltage)
        return 0;
    /* A unit without currents gives its voltage along with its selectors. */
    if (block == SELECTORS || !settings->currents)
        return CONFIG_LONG | CONFIG_QUERY_SELECTORS;
    return CONFIG_LONG;
}

static void ask(struct unit *unit, unsigned block, struct request *request)
{
    const struct block_settings *settings = unit->settings;
    const uint8_t *selectors = settings->virtual_selector ? polling_of(unit)->agreed.selectors : NULL;
    *request = telegram_request(block_idle_switches(unit), config_for(unit, block), selectors);
}

/* Agreement */

/* The bits of each byte that a block's points are made of. */
static uint8_t used_bits(const struct block_settings *settings, unsigned block, unsigned byte)
{
    if (byte < TELEGRAM_VOLTAGE)
        return block == STATES ? all_channels(settings) : 0;
    if (byte == TELEGRAM_VOLTAGE)
        return block == MEASUREMENTS ? UINT8_MAX : 0;
    if (block == STATES || byte >= TELEGRAM_VALUES + channel_count(settings))
        return 0;
    if (block == SELECTORS)
        return POSITION_MASK;
    return settings->currents ? UINT8_MAX : 0;
}

/* A measurement may agree with either of the last two telegrams; all else needs the very last one. */
static void compare(const struct unit *unit, unsigned block, const struct reply *reply)
{
    struct history *history = &polling_of(unit)->history[block];
    uint8_t bytes[TELEGRAM_LONG] = {0};
    memcpy(bytes, reply->data, reply->length - 1);
    unsigned depth = block == MEASUREMENTS ? 2 : 1;
    history->agreed_bytes = 0;
    for (unsigned age = 0; age < depth && age < history->count; age++)
        for (unsigned byte = 0; byte < TELEGRAM_LONG; byte++)
            if (!((bytes[byte] ^ history->telegrams[age][byte]) & used_bits(unit->settings, block, byte)))
                history->agreed_bytes |= (uint16_t)(1u << byte);
    memcpy(history->telegrams[1], history->telegrams[0], TELEGRAM_LONG);
    memcpy(history->telegrams[0], bytes, TELEGRAM_LONG);
    if (history->count < COUNT_OF(history->telegrams))
        history->count++;
}

static void forget_telegrams(struct history *history)
{
    history->count = 0;
    history->agreed_bytes = 0;
}

static bool stop_bit_of(const struct reply *reply)
{
    return reply->data[reply->length - 1];
}

/*
 * A unit without the long telegram leaves the line low after the short one's stop bit. Until its states
 * have shown that bit's level, it may be what looks like the top of the voltage.
 */
static bool ends_early(const struct unit *unit, const struct reply *reply)
{
    static const uint8_t nothing[TELEGRAM_LONG];
    uint8_t voltage_bits = block_agreed(unit, STATES) ? 0xff : 0x3f;
    return !(reply->data[TELEGRAM_VOLTAGE] & voltage_bits) &&
           memcmp(reply->data + TELEGRAM_VALUES, nothing, reply->length - TELEGRAM_VALUES) == 0;
}

static bool is_whole(const struct unit *unit, unsigned block, const struct reply *reply)
{
    /* The stop bit's level is not documented. Once seen high, its absence tells of a line cut midway. */
    if (polling_of(unit)->stop_bit_seen && !stop_bit_of(reply))
        return false;
    return block == STATES || !ends_early(unit, reply);
}

/* Every telegram begins with the states. At the first sign of a change, the currents are out of date. */
static void hear_states(struct unit *unit, const struct reply *reply)
{
    const struct block_settings *settings = unit->settings;
    struct polling *polling = polling_of(unit);
    struct channel_states heard = {.on = reply->data[TELEGRAM_ON] & all_channels(settings),
                                   .error = reply->data[TELEGRAM_ERROR] & all_channels(settings)};
    bool changed = heard.on != polling->heard.on || heard.error != polling->heard.error;
    polling->heard = heard;
    if (!changed || !settings->long_telegram || !settings->currents)
        return;
    forget_telegrams(&polling->history[MEASUREMENTS]);
    polling->history[MEASUREMENTS].disagreements = 0;
    unit->calls->outdate(unit, MEASUREMENTS, "a channel has changed since it was read");
}

static void keep_agreed(struct unit *unit, unsigned block, const struct reply *reply)
{
    struct polling *polling = polling_of(unit);
    /* In both telegrams: an S2 that sticks high within one must not make us wait for a stop bit for ever. */
    if (stop_bit_of(reply) && polling->last_had_stop_bit)
        polling->stop_bit_seen = true;
    if (block == STATES)
        polling->agreed.states = polling->heard;
    if (block == SELECTORS)
        for (unsigned channel = 0; channel < channel_count(unit->settings); channel++)
            polling->agreed.selectors[channel] = reply->data[TELEGRAM_VALUES + channel] & POSITION_MASK;
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)now;
    struct polling *polling = polling_of(unit);
    struct history *history = &polling->history[block];
    /* The states have waited for the whole of a long telegram, and must not wait for two. */
    if (block != STATES)
        unit->calls->want(unit, STATES, false);
    else if (stop_bit_of(reply) || reply->data[TELEGRAM_ON])
        polling->needs_voltage = false;

    if (is_whole(unit, block, reply)) {
        hear_states(unit, reply);
        compare(unit, block, reply);
    } else {
        forget_telegrams(history);
    }

    unsigned most = block == STATES ? MOST_SHORT_DISAGREEMENTS : MOST_LONG_DISAGREEMENTS;
    bool is_agreed = block_agreed(unit, block);
    if (is_agreed)
        keep_agreed(unit, block, reply);
    polling->last_had_stop_bit = stop_bit_of(reply);
    if (!is_agreed && ++history->disagreements < most) {
        unit->calls->want(unit, block, false);
        return (struct verdict){.withhold = true};
    }
    history->disagreements = 0;
    return (struct verdict){0};
}

static void failed(struct unit *unit, unsigned block)
{
    const struct block_settings *settings = unit->settings;
    struct polling *polling = polling_of(unit);
    polling->history[block] = (struct history){0};
    polling->needs_voltage = settings->long_telegram && !polling->stop_bit_seen;
}

static const char *invalid(const struct point_def *point, const struct sample *sample)
{
    const struct history *history = &polling_of(sample->unit)->history[point->block];
    if (!history->count)
        return "the reply breaks off; the line is cut, or the unit lacks the long telegram";
    /* What an error bit means depends on whether the channel is on. */
    unsigned needed = point->place.address == TELEGRAM_ERROR ? STATE_BYTES : 1u << point->place.address;
    return (history->agreed_bytes & needed) == needed ? NULL : "no two telegrams agree on it";
}

const struct reading_hooks block_reading = {
    .ask = ask, .answered = answered, .failed = failed, .invalid = invalid};

#include "protocols/block_telegram.h"

#include <string.h>

/* The guard travels in the request, behind the bytes that are sent. */
enum { AT_GUARDED = TELEGRAM_LONG, AT_EXPECTED };

struct request telegram_reset(void)
{
    return (struct request){0};
}

struct request telegram_request(uint8_t switches, uint8_t config, const uint8_t *selectors)
{
    struct request request = {.length = config & CONFIG_LONG ? TELEGRAM_LONG : TELEGRAM_SHORT,
                              .bytes = {[TELEGRAM_SWITCHES] = switches, [TELEGRAM_CONFIG] = config}};
    if (selectors)
        memcpy(request.bytes + TELEGRAM_SELECTORS, selectors, TELEGRAM_CHANNELS);
    return request;
}

void telegram_guard(struct request *request, uint8_t channels, uint8_t on, uint8_t error)
{
    request->bytes[AT_GUARDED] = channels;
    request->bytes[AT_EXPECTED + TELEGRAM_ON] = on;
    request->bytes[AT_EXPECTED + TELEGRAM_ERROR] = error;
}

bool telegram_operates(const struct request *request)
{
    return !request->length || request->bytes[TELEGRAM_CONFIG] & (CONFIG_APPLY | CONFIG_SET_SELECTORS);
}

void telegram_begin(struct telegram *telegram, const struct request *request)
{
    *telegram = (struct telegram){.length = request->length, .guarded = request->bytes[AT_GUARDED]};
    memcpy(telegram->out, request->bytes, sizeof telegram->out);
    memcpy(telegram->expected, request->bytes + AT_EXPECTED, sizeof telegram->expected);
    memcpy(telegram->in, telegram->expected, sizeof telegram->expected);
}

unsigned telegram_halves(const struct telegram *telegram)
{
    return 2 * (1 + 8 * (unsigned)telegram->length);
}

bool telegram_level(const struct telegram *telegram, unsigned half)
{
    if (half >= telegram_halves(telegram))
        return false;
    unsigned bit = half / 2;
    bool value = bit > 0 && (telegram->out[(bit - 1) / 8] >> (7 - (bit - 1) % 8) & 1);
    /* A one rises in the middle of its bit, a zero falls. */
    return half % 2 ? value : !value;
}

/* `bit` counts from 1, after the start bit. */
static void store_bit(struct telegram *telegram, unsigned bit, bool level)
{
    uint8_t *byte = &telegram->in[(bit - 1) / 8];
    bool is_stop_bit = bit > 8 * telegram->length;
    uint8_t mask = is_stop_bit ? 1 : (uint8_t)(0x80 >> (bit - 1) % 8);
    *byte = level ? *byte | mask : *byte & (uint8_t)~mask;
}

void telegram_sample(struct telegram *telegram, unsigned half, bool level)
{
    if (half > telegram_halves(telegram) + 1)
        return;
    if (half % 2 == 0) {
        telegram->high_between_bits = level;
        return;
    }
    unsigned bit = half / 2;
    if (bit == 0) {
        telegram->start_bit = level;
    } else {
        store_bit(telegram, bit, level);
        bool within_data = bit <= 8 * telegram->length;
        if (within_data && !telegram->last_bit && telegram->high_between_bits && !level)
            telegram->unsteady = true;
    }
    telegram->last_bit = level;
}

bool telegram_guard_holds(const struct telegram *telegram)
{
    if (!telegram->guarded)
        return true;
    unsigned changed = (telegram->in[TELEGRAM_ON] ^ telegram->expected[TELEGRAM_ON]) |
                       (telegram->in[TELEGRAM_ERROR] ^ telegram->expected[TELEGRAM_ERROR]);
    return !telegram->start_bit && !(changed & telegram->guarded);
}

struct reply telegram_reply(const struct telegram *telegram)
{
    static const uint8_t silence[sizeof telegram->in];
    if (telegram->start_bit || telegram->unsteady)
        return (struct reply){.result = RESULT_BAD_FRAME};
    if (memcmp(telegram->in, silence, sizeof silence) == 0)
        return (struct reply){.result = RESULT_TIMEOUT};
    return (struct reply){.result = RESULT_OK, .data = telegram->in, .length = telegram->length + 1};
}

struct reply telegram_abandoned(const struct telegram *telegram)
{
    return (struct reply){.result = RESULT_ABANDONED, .data = telegram->in, .length = TELEGRAM_SHORT};
}

#include "protocols/block_telegram.h"

#include <string.h>

/* The guard travels in the request, behind the bytes that are sent. */
enum { AT_GUARD_MASK = TELEGRAM_LONG, AT_GUARD_VALUE, APPLY_BIT_HALF = 2 * 9 };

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

void telegram_guard(struct request *request, uint8_t mask, uint8_t expected)
{
    request->bytes[AT_GUARD_MASK] = mask;
    request->bytes[AT_GUARD_VALUE] = expected;
}

void telegram_begin(struct telegram *telegram, const struct request *request)
{
    *telegram = (struct telegram){.length = request->length};
    memcpy(telegram->out, request->bytes, sizeof telegram->out);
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

void telegram_sample(struct telegram *telegram, unsigned half, bool level)
{
    unsigned bit = half / 2;
    if (half % 2 == 0 || half > telegram_halves(telegram) + 1)
        return;
    if (bit == 0)
        telegram->start_bit = level;
    else
        telegram->in[(bit - 1) / 8] = (uint8_t)(telegram->in[(bit - 1) / 8] << 1 | level);
}

bool telegram_guard_holds(const struct telegram *telegram, const struct request *request, unsigned half)
{
    uint8_t differing = telegram->in[TELEGRAM_ON] ^ request->bytes[AT_GUARD_VALUE];
    return half != APPLY_BIT_HALF || !(differing & request->bytes[AT_GUARD_MASK]);
}

struct reply telegram_reply(const struct telegram *telegram)
{
    static const uint8_t silence[sizeof telegram->in];
    if (telegram->start_bit)
        return (struct reply){.result = RESULT_BAD_FRAME};
    if (memcmp(telegram->in, silence, sizeof silence) == 0)
        return (struct reply){.result = RESULT_TIMEOUT};
    return (struct reply){.result = RESULT_OK, .data = telegram->in, .length = telegram->length + 1};
}

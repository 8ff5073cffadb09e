#include "daemon/link/two_wire_link.h"

#include <string.h>

#include "protocols/block_telegram.h"

#define REST (250 * MILLISECOND)        /* at least 200 ms */
#define RESET_PULSE (700 * MILLISECOND) /* at least 500 ms */

enum { STOP_BIT_HALVES = 3 };

struct two_wire {
    struct telegram telegram;
    unsigned half;
    bool level;
};

/* Returns when it was done, or -1. */
static nanos drive(struct link *link, bool level)
{
    ((struct two_wire *)link->state)->level = level;
    return link->wire.set_level(link->wire.context, level != link->port->invert_output);
}

static void open_link(struct link *link, nanos now)
{
    drive(link, false);
    /* Long enough for the unit to give up a telegram that an earlier run broke off. */
    link->reserved_until = now + REST + 4 * link->port->bit_time;
}

static void finish(struct link *link, struct reply reply, nanos now)
{
    if (((struct two_wire *)link->state)->level)
        drive(link, false);
    link->reserved_until = now + REST + (reply.result == RESULT_ABANDONED ? 4 * link->port->bit_time : 0);
    transfer_finish(link, reply, 0, now);
    link->latency = 0;
}

static void start(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    telegram_begin(&state->telegram, &link->request);
    state->half = 0;
    link->started_at = link->sent_at = drive(link, true);
    link->deadline = link->started_at + (link->request.length ? link->port->bit_time / 2 : RESET_PULSE);
    if (link->started_at < 0)
        finish(link, (struct reply){.result = RESULT_LINK}, now);
}

/* The unit allows 5 % of a bit or 5 ms. A tenth of that is left for the level shifter. */
static nanos tolerance(nanos bit_time)
{
    return later(bit_time / 20, 5 * MILLISECOND) * 9 / 10;
}

static void expire(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    struct telegram *telegram = &state->telegram;
    nanos bit_time = link->port->bit_time, latest = link->deadline + tolerance(bit_time);
    unsigned half = ++state->half, halves = telegram_halves(telegram);
    if (!link->request.length) {
        /* Nothing acknowledges the reset pulse. */
        finish(link, (struct reply){.result = RESULT_TIMEOUT}, now);
        return;
    }
    if (half == halves + STOP_BIT_HALVES) {
        finish(link, telegram_reply(telegram), now);
        return;
    }
    telegram_sample(telegram, half, link->wire.get_level(link->wire.context) != link->port->invert_input);
    bool level = telegram_level(telegram, half), edge = level != state->level;
    /* With no edge to make, only the sample must fall within its bit. */
    bool on_time = now <= (edge ? latest : link->deadline + bit_time / 3);
    if (on_time && telegram_guard_holds(telegram) && (!edge || drive(link, level) <= latest))
        link->deadline = link->started_at + (half + 1) * bit_time / 2;
    else
        finish(link, (struct reply){.result = RESULT_ABANDONED}, now);
}

/* A start bit, the bytes, a stop bit and a half, and the rest before the next. */
static nanos read_time(const struct port_config *port, const struct block_def *block)
{
    return port->bit_time * (2 + 16 * block->count + STOP_BIT_HALVES) / 2 + REST;
}

static size_t show(const struct link *link, bool heard, uint8_t bytes[RTU_MAX + 8])
{
    const struct telegram *telegram = &((const struct two_wire *)link->state)->telegram;
    memcpy(bytes, heard ? telegram->in : telegram->out, telegram->length);
    return telegram->length;
}

static void describe(const struct request *request, struct buffer *out)
{
    uint8_t config = request->bytes[TELEGRAM_CONFIG];
    buffer_puts(out, !request->length                  ? "reset pulse"
                     : config & CONFIG_APPLY           ? "switch channels"
                     : config & CONFIG_SET_SELECTORS   ? "set ratings"
                     : config & CONFIG_QUERY_SELECTORS ? "read ratings"
                     : config & CONFIG_LONG            ? "read currents"
                                                       : "read states");
}

const struct link_protocol two_wire_link = {
    .name = "two-wire",
    .state_size = sizeof(struct two_wire),
    .has_long_exchanges = true,
    .open = open_link,
    .start = start,
    .expire = expire,
    .writes = telegram_operates,
    .read_time = read_time,
    .show = show,
    .describe = describe,
};

#include "daemon/link/two_wire_link.h"

#include <string.h>

#include "protocols/block_telegram.h"

#define REST (250 * MILLISECOND)        /* at least 200 ms */
#define RESET_PULSE (700 * MILLISECOND) /* at least 500 ms */
#define OVERLONG (450 * MILLISECOND)    /* with room for the unit's own clock */

enum { STOP_BIT_HALVES = 3, SPOILING_HALVES = 3, BITS_TO_GIVE_UP = 4 };

struct two_wire {
    struct telegram telegram;
    unsigned half;
    bool level;
    nanos rose_at;    /* at the earliest */
    bool is_complete; /* the edge of the last bit has been made, so the unit may act */
    bool is_spoiling; /* S1 is held high past the last bit, so that its fall does not complete the telegram */
};

static bool is_reset_pulse(const struct request *request)
{
    return !request->length;
}

/* Returns when it was done, or -1. */
static nanos drive(struct link *link, bool level, nanos now)
{
    struct two_wire *state = link->state;
    nanos done_at = link->wire.set_level(link->wire.context, level != link->port->invert_output);
    nanos high_for = state->level ? later(done_at, now) - state->rose_at : 0;
    if (high_for >= OVERLONG && !is_reset_pulse(&link->request))
        link->overlong_high = high_for;
    state->level = level;
    state->rose_at = now;
    return done_at;
}

static void open_link(struct link *link, nanos now)
{
    drive(link, false, now);
    /* An earlier run may have broken a telegram off. */
    link->reserved_until = now + REST + BITS_TO_GIVE_UP * link->port->bit_time;
}

static void finish(struct link *link, struct reply reply, nanos now)
{
    const struct two_wire *state = link->state;
    if (state->level)
        now = later(now, drive(link, false, now));
    link->reserved_until = now + REST;
    if (reply.result == RESULT_ABANDONED || reply.result == RESULT_BAD_FRAME)
        link->reserved_until += BITS_TO_GIVE_UP * link->port->bit_time;
    transfer_finish(link, reply, 0, now);
    link->latency = 0;
}

static void start(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    *state = (struct two_wire){.half = 0};
    telegram_begin(&state->telegram, &link->request);
    link->started_at = link->sent_at = drive(link, true, now);
    link->deadline =
        link->started_at + (is_reset_pulse(&link->request) ? RESET_PULSE : link->port->bit_time / 2);
    if (link->started_at < 0)
        finish(link, (struct reply){.result = RESULT_LINK}, now);
}

/* The unit allows 5 % of a bit or 5 ms. A tenth of that is left for the level shifter. */
static nanos tolerance(nanos bit_time)
{
    return later(bit_time / 20, 5 * MILLISECOND) * 9 / 10;
}

static nanos start_of_half(const struct link *link, unsigned half)
{
    return link->started_at + half * link->port->bit_time / 2;
}

static void abandon(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    bool fall_would_complete = state->level && state->half + 1 == telegram_halves(&state->telegram);
    if (state->is_complete && telegram_operates(&link->request)) {
        /* Too late to call it abandoned: only the reply is lost. */
        finish(link, (struct reply){.result = RESULT_BAD_FRAME}, now);
    } else if (fall_would_complete && !state->is_complete) {
        state->is_spoiling = true;
        link->deadline = start_of_half(link, state->half - 1 + SPOILING_HALVES);
    } else {
        finish(link, telegram_abandoned(&state->telegram), now);
    }
}

static void send_half(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    struct telegram *telegram = &state->telegram;
    nanos bit_time = link->port->bit_time;
    telegram_sample(telegram, state->half,
                    link->wire.get_level(link->wire.context) != link->port->invert_input);

    bool level = telegram_level(telegram, state->half), has_edge = level != state->level;
    /* With no edge to make, only the sample must fall within its bit. */
    nanos latest = link->deadline + (has_edge ? tolerance(bit_time) : bit_time / 3);
    if (now > latest || !telegram_guard_holds(telegram)) {
        abandon(link, now);
        return;
    }
    nanos done_at = has_edge ? drive(link, level, now) : now;
    state->is_complete = state->half + 1 >= telegram_halves(telegram);
    if (done_at < 0)
        finish(link, (struct reply){.result = RESULT_LINK}, now);
    else if (done_at > latest)
        abandon(link, done_at);
    else
        link->deadline = start_of_half(link, state->half + 1);
}

static void expire(struct link *link, nanos now)
{
    struct two_wire *state = link->state;
    bool is_broken_off = now < link->deadline;
    if (is_reset_pulse(&link->request))
        finish(link, (struct reply){.result = RESULT_TIMEOUT}, now); /* nothing acknowledges it */
    else if (state->is_spoiling || is_broken_off)
        finish(link, telegram_abandoned(&state->telegram), now);
    else if (++state->half == telegram_halves(&state->telegram) + STOP_BIT_HALVES)
        finish(link, telegram_reply(&state->telegram), now);
    else
        send_half(link, now);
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
    static const struct {
        uint8_t config;
        const char *meaning;
    } meanings[] = {
        {.config = CONFIG_APPLY, .meaning = "switch channels"},
        {.config = CONFIG_SET_SELECTORS, .meaning = "set ratings"},
        {.config = CONFIG_QUERY_SELECTORS, .meaning = "read ratings"},
        {.config = CONFIG_LONG, .meaning = "read currents"},
    };
    for (size_t i = 0; i < COUNT_OF(meanings); i++)
        if (request->bytes[TELEGRAM_CONFIG] & meanings[i].config) {
            buffer_puts(out, meanings[i].meaning);
            return;
        }
    buffer_puts(out, is_reset_pulse(request) ? "reset pulse" : "read states");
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

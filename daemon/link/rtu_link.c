/* Modbus RTU, on a serial port or through a serial server. */
#include "daemon/link/link.h"

#include <string.h>

/* A USB adapter or a serial server may hold bytes back this long in the middle of a frame. */
#define LONGEST_PAUSE (120 * MILLISECOND)
#define SETTLING (40 * MILLISECOND)
#define FIRST_LISTENING (200 * MILLISECOND)

enum { LONG_REPLY = 32, FEW_STRAY_BYTES = 2, CLEAN_REPLIES_TO_FORGET_ECHO = 3 };

struct rtu_state {
    struct rtu_receiver receiver;
    unsigned echo_doubts;
    bool secret_nearby;        /* its echo may yet come */
    uint8_t idle[2 * RTU_MAX]; /* heard since the last transaction */
    size_t idle_length;
    nanos noise_since;
};

static void open_link(struct link *link, nanos now)
{
    struct rtu_state *state = link->state;
    state->idle_length = state->echo_doubts = 0;
    link->echo = link->port->echo == ECHO_ON    ? ECHO_PRESENT
                 : link->port->echo == ECHO_OFF ? ECHO_NEVER
                                                : ECHO_UNKNOWN;
    /* A program that had the port a moment ago may have left a request whose reply would pass for ours. */
    if (!link->started_at)
        link->reserved_until = now + FIRST_LISTENING;
    link->started_at = link->last_byte_at = now;
}

static bool claim_late_reply(struct link *link, const uint8_t *bytes, size_t length)
{
    int unit = late_claim(&link->late, bytes, length);
    if (unit >= 0) {
        link->late_unit = unit;
        link->late_count++;
    }
    return unit >= 0;
}

static void start(struct link *link, nanos now)
{
    struct rtu_state *state = link->state;
    link->stray_bytes += state->idle_length;
    state->idle_length = 0;
    rtu_expect(&state->receiver, &link->request, link->echo);
    link_send(link, state->receiver.sent, state->receiver.sent_length, now);
    /* A server or adapter may pass a frame on only when it is whole, which a short probe has no time to spare
     * for. */
    size_t length = state->receiver.reply_length;
    if (link->port->server || (link->patience < link->rules.timeout && length > LONG_REPLY))
        link->deadline += (nanos)length * link->character;
}

static void learn_echo(struct link *link, const struct reply *reply)
{
    struct rtu_state *state = link->state;
    const struct rtu_receiver *receiver = &state->receiver;
    if (link->port->echo != ECHO_AUTO)
        return;
    /* A lone copy of a request that is answered by its copy proves nothing. */
    if (receiver->echo_end && (reply_heard(reply) || !rtu_reply_repeats_request(receiver))) {
        link->echo = ECHO_PRESENT;
        state->echo_doubts = CLEAN_REPLIES_TO_FORGET_ECHO;
    } else if (!receiver->echo_end && reply_heard(reply) && rtu_stray(receiver) <= FEW_STRAY_BYTES) {
        state->echo_doubts -= state->echo_doubts > 0;
        link->echo = state->echo_doubts ? ECHO_UNKNOWN : ECHO_ABSENT;
    }
}

static void finish(struct link *link, struct reply reply, nanos now)
{
    struct rtu_state *state = link->state;
    const struct rtu_receiver *receiver = &state->receiver;
    size_t stray = rtu_stray(receiver),
           before_end = receiver->frame_end ? receiver->frame_start : receiver->heard_length;
    size_t before_start = before_end < receiver->echo_end ? before_end : receiver->echo_end;
    learn_echo(link, &reply);
    if (!link->request.broadcast)
        link->doubtful =
            late_note(&link->late, &link->request, &reply, link->rules.timeout, link->started_at, now);
    if (stray && claim_late_reply(link, receiver->heard + before_start, before_end - before_start)) {
        reply.result = reply.result == RESULT_WRONG_REPLY ? RESULT_TIMEOUT : reply.result;
    } else {
        /* What follows the reply may be the start of a late one. */
        state->idle_length =
            receiver->frame_end ? (receiver->heard_length - receiver->frame_end) % sizeof state->idle : 0;
        memcpy(state->idle, receiver->heard + receiver->frame_end, state->idle_length);
        link->stray_bytes += stray - state->idle_length;
    }
    state->noise_since = now;
    state->secret_nearby = link->request.secret_from || (state->secret_nearby && !reply_heard(&reply));
    link_finish(link, reply, receiver->frame_end - receiver->frame_start, now);
}

static void receive_while_idle(struct link *link, const uint8_t *bytes, size_t length, nanos now)
{
    struct rtu_state *state = link->state;
    if (now - link->last_byte_at > 2 * LONGEST_PAUSE && !state->idle_length)
        state->noise_since = now;
    if (length > sizeof state->idle - state->idle_length) {
        link->stray_bytes += state->idle_length + length;
        state->idle_length = length = 0;
    }
    memcpy(state->idle + state->idle_length, bytes, length);
    state->idle_length += length;
    if (claim_late_reply(link, state->idle, state->idle_length))
        state->idle_length = 0;
    /* No frame lasts this long, so it is noise, and must not stop us from asking. */
    if (now - state->noise_since > RTU_MAX * link->character + 4 * LONGEST_PAUSE && state->idle_length)
        return;
    link->last_byte_at = now;
    if (state->idle_length > FEW_STRAY_BYTES)
        link->reserved_until = later(link->reserved_until, now + SETTLING);
}

static void receive(struct link *link, const uint8_t *bytes, size_t length, nanos now)
{
    struct rtu_receiver *receiver = &((struct rtu_state *)link->state)->receiver;
    struct reply reply;
    if (link->phase != LINK_BUSY) {
        receive_while_idle(link, bytes, length, now);
        return;
    }
    link->last_byte_at = later(link->last_byte_at, now);
    if (rtu_feed(receiver, bytes, length, &reply)) {
        finish(link, reply, now);
    } else if (rtu_reply_begun(receiver) && receiver->heard_length < sizeof receiver->heard) {
        nanos pause = LONGEST_PAUSE + link->rules.reply_pauses + 32 * link->character;
        /* An adapter may deliver the first byte alone and all the rest at once. */
        link->deadline = later(link->deadline, now + pause + (nanos)rtu_missing(receiver) * link->character);
        /* As many bytes as just came in one piece may already be waiting in the adapter. */
        nanos certain = (nanos)rtu_missing(receiver) - (nanos)length - 1;
        link->nap_until = certain > 2 && length < 4 ? now + certain * link->character : 0;
    }
}

static void expire(struct link *link, nanos now)
{
    finish(link, rtu_finish(&((struct rtu_state *)link->state)->receiver), now);
}

static size_t show(const struct link *link, bool heard, uint8_t bytes[RTU_MAX + 8])
{
    const struct rtu_state *state = link->state;
    const struct rtu_receiver *receiver = &state->receiver;
    if (!heard) {
        struct request masked = link_masked_request(link);
        return rtu_frame(&masked, bytes);
    }
    size_t from = receiver->frame_end ? receiver->frame_start : receiver->echo_end;
    size_t length = (receiver->frame_end ? receiver->frame_end : receiver->heard_length) - from;
    length = length < RTU_MAX ? length : RTU_MAX;
    if (!receiver->frame_end && state->secret_nearby)
        memset(bytes, '*', length);
    else
        memcpy(bytes, receiver->heard + from, length);
    return length;
}

const struct link_protocol rtu_link = {
    "rtu", sizeof(struct rtu_state), 0, open_link, start, receive, expire, show, pdu_describe};

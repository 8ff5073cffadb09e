#include "protocols/rtu.h"

#include <string.h>

enum { STRAY_ALLOWANCE = 2 };

uint16_t rtu_crc(const uint8_t *bytes, size_t length)
{
    /* libmodbus keeps its CRC to itself. This is polynomial A001, eight steps at once. */
    unsigned crc = 0xffff;
    for (size_t i = 0; i < length; i++) {
        unsigned low = (crc ^ bytes[i]) & 0xff;
        crc = crc >> 8 ^ low << 6 ^ low << 7 ^ (__builtin_parity(low) ? 0xc001u : 0);
    }
    return (uint16_t)crc;
}

size_t rtu_seal(uint8_t *frame, size_t length)
{
    uint16_t crc = rtu_crc(frame, length);
    frame[length] = (uint8_t)crc;
    frame[length + 1] = (uint8_t)(crc >> 8);
    return length + 2;
}

size_t rtu_frame(const struct request *request, uint8_t frame[RTU_MAX])
{
    frame[0] = request->broadcast ? 0 : request->unit;
    memcpy(frame + 1, request->bytes, request->length);
    return rtu_seal(frame, 1u + request->length);
}

void rtu_expect(struct rtu_receiver *receiver, const struct request *request, enum echo echo)
{
    receiver->request = request;
    receiver->echo = echo;
    receiver->sent_length = rtu_frame(request, receiver->sent);
    receiver->reply_length = pdu_reply_length(request) + RTU_OVERHEAD;
    receiver->heard_length = receiver->cursor = 0;
    receiver->echo_start = receiver->echo_end = receiver->frame_start = receiver->frame_end = 0;
}

bool rtu_reply_repeats_request(const struct rtu_receiver *receiver)
{
    unsigned function = receiver->request->bytes[0];
    return function == FC_WRITE_COIL || function == FC_WRITE_REGISTER || function == FC_LOOPBACK;
}

/* Whether a copy of the request would be our own echo. In doubt it is: an echo must never succeed. */
static bool awaits_echo(const struct rtu_receiver *receiver)
{
    if (receiver->echo_end || receiver->echo == ECHO_NEVER)
        return false;
    return receiver->echo != ECHO_ABSENT || !rtu_reply_repeats_request(receiver);
}

/* The length that a reply beginning here would have, or 0 if none can. */
static size_t candidate_length(const struct rtu_receiver *receiver, size_t at)
{
    const uint8_t *frame = receiver->heard + at;
    if (frame[0] != receiver->sent[0])
        return 0;
    if (at + 1 == receiver->heard_length || frame[1] == (receiver->sent[1] | FC_EXCEPTION))
        return RTU_EXCEPTION_LENGTH;
    return frame[1] == receiver->sent[1] ? receiver->reply_length : 0;
}

static bool accept_at(struct rtu_receiver *receiver, size_t at, size_t length, struct reply *reply)
{
    const uint8_t *frame = receiver->heard + at;
    if (rtu_crc(frame, length) != 0 ||
        !pdu_accept(receiver->request, frame + 1, length - RTU_OVERHEAD, reply))
        return false;
    receiver->frame_start = at;
    receiver->frame_end = at + length;
    return true;
}

/* With `final`, nothing more will come, so a frame that is only begun hides nothing behind it. */
static bool search(struct rtu_receiver *receiver, bool final, struct reply *reply)
{
    while (receiver->cursor < receiver->heard_length) {
        size_t at = receiver->cursor, available = receiver->heard_length - at;
        size_t compared = available < receiver->sent_length ? available : receiver->sent_length;
        if (awaits_echo(receiver) && memcmp(receiver->heard + at, receiver->sent, compared) == 0) {
            if (compared == receiver->sent_length) {
                receiver->echo_start = at;
                receiver->echo_end = receiver->cursor = at + compared;
                continue;
            }
            /* The start of a request can be a valid reply; only the silence after it tells. */
            if (!final)
                return false;
            if (receiver->echo == ECHO_PRESENT)
                break;
        }
        size_t length = candidate_length(receiver, at);
        if (length > available && !final)
            return false;
        if (length && length <= available && accept_at(receiver, at, length, reply))
            return true;
        receiver->cursor++;
    }
    return false;
}

bool rtu_feed(struct rtu_receiver *receiver, const uint8_t *bytes, size_t length, struct reply *reply)
{
    size_t room = sizeof receiver->heard - receiver->heard_length;
    length = length < room ? length : room;
    memcpy(receiver->heard + receiver->heard_length, bytes, length);
    receiver->heard_length += length;
    return search(receiver, false, reply);
}

/* Whether the bytes after the echo, less a stray byte at either end, are a valid frame of any kind. */
static bool heard_other_frame(const struct rtu_receiver *receiver)
{
    size_t length = receiver->heard_length - receiver->echo_end;
    for (size_t before = 0; before < 2; before++)
        for (size_t after = 0; after < 2; after++)
            if (length >= RTU_EXCEPTION_LENGTH + before + after &&
                rtu_crc(receiver->heard + receiver->echo_end + before, length - before - after) == 0)
                return true;
    return false;
}

struct reply rtu_finish(struct rtu_receiver *receiver)
{
    struct reply reply = {.result = RESULT_TIMEOUT};
    if (!search(receiver, true, &reply) && rtu_stray(receiver) > STRAY_ALLOWANCE)
        reply.result = heard_other_frame(receiver) ? RESULT_WRONG_REPLY : RESULT_BAD_FRAME;
    return reply;
}

bool rtu_reply_begun(const struct rtu_receiver *receiver)
{
    return receiver->cursor < receiver->heard_length;
}

size_t rtu_missing(const struct rtu_receiver *receiver)
{
    size_t have = receiver->heard_length - receiver->cursor;
    size_t length = have ? candidate_length(receiver, receiver->cursor) : RTU_EXCEPTION_LENGTH;
    if (awaits_echo(receiver) && have <= receiver->sent_length &&
        memcmp(receiver->heard + receiver->cursor, receiver->sent, have) == 0)
        return 1;
    return length > have ? length - have : 1;
}

bool rtu_reply_is_spoilt(const struct rtu_receiver *receiver)
{
    const uint8_t *frame = receiver->heard + receiver->echo_end;
    size_t length = receiver->heard_length - receiver->echo_end;
    /* A request of another master to this unit begins in the same way, and a spoilt echo does too. */
    if (receiver->frame_end || length != receiver->reply_length || length == receiver->sent_length)
        return false;
    return frame[0] == receiver->sent[0] && frame[1] == receiver->sent[1] && rtu_crc(frame, length) != 0;
}

size_t rtu_stray(const struct rtu_receiver *receiver)
{
    return receiver->heard_length - (receiver->echo_end - receiver->echo_start) -
           (receiver->frame_end - receiver->frame_start);
}

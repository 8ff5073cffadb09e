#include "daemon/link/overhear.h"

#include <string.h>

#include "protocols/rtu_frames.h"

/* How long the line is left to another master's reply, and how long that reply may take at the least. */
#define LONGEST_YIELD (300 * MILLISECOND)
#define LEAST_FOREIGN_TIMEOUT SECOND

void overhear_note_answered(struct answered *answered, const struct request *request)
{
    answered->shapes[answered->next] = shape_of(request);
    answered->next = (answered->next + 1) % COUNT_OF(answered->shapes);
}

static size_t take_owed_reply(struct link *link, const uint8_t *bytes, size_t available, nanos now)
{
    struct claim claim = late_claim(&link->late, bytes, available, now);
    if (claim.length && claim.foreign) {
        link->yield_until = 0;
    } else if (claim.length) {
        link->counters.late_replies++;
        transfer_note_news(link, bytes[0], NEWS_LATE_REPLY);
    }
    return claim.length;
}

static size_t take_second_reply(struct link *link, const struct answered *answered, const uint8_t *bytes,
                                size_t available)
{
    for (size_t i = 0; i < COUNT_OF(answered->shapes); i++) {
        struct shape shape = answered->shapes[i];
        size_t length = shape.function ? shape_match(shape, bytes, available) : 0;
        /* An acknowledgement names its write, so one of another write is another master's. */
        bool is_acknowledgement = !shape.size && length != RTU_EXCEPTION_LENGTH;
        if (!length || (is_acknowledgement && memcmp(bytes + 1, link->request.bytes, 5) != 0))
            continue;
        link->counters.surplus_replies++;
        transfer_note_news(link, bytes[0], NEWS_SURPLUS_REPLY);
        return length;
    }
    return 0;
}

static bool is_our_echo(const struct link *link, const uint8_t *frame, size_t length)
{
    return length == (size_t)link->request.length + RTU_OVERHEAD &&
           frame[0] == (link->request.broadcast ? 0 : link->request.unit) &&
           memcmp(frame + 1, link->request.bytes, link->request.length) == 0;
}

static size_t take_request(struct link *link, const uint8_t *bytes, size_t available, nanos now)
{
    size_t length = rtu_request_length(bytes, available);
    if (!length)
        return 0;
    /* With `echo: false` on a line that echoes. Its reply would do for ours in any case. */
    if (link->phase == LINK_BUSY && is_our_echo(link, bytes, length))
        return length;
    struct request request = rtu_request_of(bytes, length);
    link->counters.foreign_requests++;
    link->counters.disturbances++;
    link->foreign_request_at = now;
    if (!request.broadcast) {
        late_note_foreign(&link->late, &request, later(LEAST_FOREIGN_TIMEOUT, link->terms.rules.timeout),
                          now);
        link->yield_until = now + LONGEST_YIELD;
    }
    return length;
}

static size_t take_other_reply(struct link *link, const uint8_t *bytes, size_t available)
{
    size_t length = rtu_reply_length(bytes, available);
    if (length) {
        link->counters.surplus_replies++;
        link->counters.disturbances++;
    }
    return length;
}

struct overheard overhear(struct link *link, const struct answered *answered, const uint8_t *bytes,
                          size_t length, nanos now)
{
    struct overheard overheard = {0};
    for (size_t at = 0; at + RTU_EXCEPTION_LENGTH <= length;) {
        const uint8_t *frame = bytes + at;
        size_t available = length - at, taken = take_owed_reply(link, frame, available, now);
        if (!taken) {
            taken = take_second_reply(link, answered, frame, available);
            /* Two acknowledgements of one write still say that it was taken. */
            struct shape ours = shape_of(&link->request);
            bool agrees = !ours.size && taken != RTU_EXCEPTION_LENGTH && link->reply.result == RESULT_OK;
            if (taken && !agrees && shape_match(ours, frame, available))
                overheard.has_a_rival = true;
        }
        if (!taken)
            taken = take_request(link, frame, available, now);
        if (!taken)
            taken = take_other_reply(link, frame, available);
        if (taken) {
            overheard.stray += at - overheard.end;
            overheard.end = at + taken;
        }
        at += taken ? taken : 1;
    }
    return overheard;
}

/* Modbus TCP, to a gateway or straight to a device. */
#include "daemon/link/link.h"

#include <string.h>

#include "protocols/modbus_tcp.h"

struct tcp_state {
    uint16_t id;
    struct mbap_receiver receiver;
    struct mbap_receiver answer; /* kept apart from whatever follows it */
};

static void open_link(struct link *link, nanos now)
{
    ((struct tcp_state *)link->state)->receiver.length = 0;
    link->started_at = link->last_byte_at = now;
    link->echo = ECHO_NEVER;
}

static void start(struct link *link, nanos now)
{
    struct tcp_state *state = link->state;
    uint8_t frame[MBAP_MAX];
    state->answer.length = 0;
    /* A gateway answers only once it has the whole reply from its serial side. */
    if (link_send(link, frame, mbap_frame(&link->request, ++state->id, frame), now))
        link->deadline += (nanos)pdu_reply_length(&link->request) * link->character;
    link->sent_at = link->started_at;
}

static void receive(struct link *link, const uint8_t *bytes, size_t length, nanos now)
{
    struct tcp_state *state = link->state;
    for (size_t i = 0; i < length; i++) {
        enum mbap_state progress = mbap_feed(&state->receiver, bytes[i]);
        struct reply reply;
        if (progress == MBAP_LOST) {
            link->stray_bytes += length;
            if (link->phase == LINK_BUSY)
                link_finish(link, (struct reply){.result = RESULT_BAD_FRAME}, 0, now);
            link->wire.purge(link->wire.context);
            return;
        }
        if (progress != MBAP_WHOLE)
            continue;
        if (link->phase == LINK_BUSY && mbap_accept(&state->receiver, &link->request, state->id, &reply)) {
            state->answer = state->receiver;
            mbap_accept(&state->answer, &link->request, state->id, &reply);
            link_finish(link, reply, 0, now);
        } else {
            link->late_count++;
            link->late_unit = state->receiver.frame[MBAP_HEADER - 1];
        }
    }
}

static void expire(struct link *link, nanos now)
{
    link_finish(link, (struct reply){.result = RESULT_TIMEOUT}, 0, now);
}

/* Shown in RTU framing, so that one trace format serves all Modbus ports. */
static size_t show(const struct link *link, bool heard, uint8_t bytes[RTU_MAX + 8])
{
    const struct mbap_receiver *answer = &((const struct tcp_state *)link->state)->answer;
    struct request masked = link_masked_request(link);
    if (!heard)
        return rtu_frame(&masked, bytes);
    if (!answer->length)
        return 0;
    memcpy(bytes, answer->frame + MBAP_HEADER - 1, answer->length - MBAP_HEADER + 1);
    return rtu_seal(bytes, answer->length - MBAP_HEADER + 1);
}

const struct link_protocol modbus_tcp_link = {
    "rtu", sizeof(struct tcp_state), 0, open_link, start, receive, expire, show, pdu_describe};

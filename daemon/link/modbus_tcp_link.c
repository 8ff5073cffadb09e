#include "daemon/link/modbus_tcp_link.h"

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
    if (transfer_send(link, frame, mbap_frame(&link->request, ++state->id, frame), now))
        transfer_allow(link, (nanos)pdu_reply_length(&link->request) * link->character);
    link->sent_at = link->started_at;
}

static void receive(struct link *link, const uint8_t *bytes, size_t length, nanos now)
{
    struct tcp_state *state = link->state;
    for (size_t i = 0; i < length; i++) {
        enum mbap_state progress = mbap_feed(&state->receiver, bytes[i]);
        struct reply reply;
        if (progress == MBAP_LOST) {
            link->counters.stray_bytes += length;
            if (link->phase == LINK_BUSY)
                transfer_finish(link, (struct reply){.result = RESULT_BAD_FRAME}, 0, now);
            link->wire.purge(link->wire.context);
            return;
        }
        if (progress != MBAP_WHOLE)
            continue;
        if (link->phase == LINK_BUSY && mbap_accept(&state->receiver, &link->request, state->id, &reply)) {
            state->answer = state->receiver;
            mbap_accept(&state->answer, &link->request, state->id, &reply);
            transfer_finish(link, reply, 0, now);
        } else {
            link->counters.late_replies++;
            transfer_note_news(link, state->receiver.frame[MBAP_HEADER - 1], NEWS_LATE_REPLY);
        }
    }
}

static void expire(struct link *link, nanos now)
{
    transfer_finish(link, (struct reply){.result = RESULT_TIMEOUT}, 0, now);
}

/* Nothing says how fast the other side of a gateway is, so all of it counts as the device's delay. */
static nanos read_time(const struct port_config *port, const struct block_def *block)
{
    (void)port, (void)block;
    return 0;
}

/* Shown in RTU framing, so that one trace format serves all Modbus ports. */
static size_t show(const struct link *link, bool heard, uint8_t bytes[RTU_MAX + 8])
{
    const struct mbap_receiver *answer = &((const struct tcp_state *)link->state)->answer;
    struct request masked = transfer_masked_request(link);
    if (!heard)
        return rtu_frame(&masked, bytes);
    if (!answer->length)
        return 0;
    memcpy(bytes, answer->frame + MBAP_HEADER - 1, answer->length - MBAP_HEADER + 1);
    return rtu_seal(bytes, answer->length - MBAP_HEADER + 1);
}

const struct link_protocol modbus_tcp_link = {
    .name = "rtu",
    .state_size = sizeof(struct tcp_state),
    .open = open_link,
    .start = start,
    .receive = receive,
    .expire = expire,
    .writes = pdu_writes,
    .read_time = read_time,
    .show = show,
    .describe = pdu_describe,
};

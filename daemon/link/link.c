#include "daemon/link/link.h"

#include <stdlib.h>
#include <string.h>

enum { SILENCES_BEFORE_PURGE = 3 };

void link_init(struct link *link, const struct port_config *port, struct wire wire)
{
    static const struct link_protocol *const protocols[] = {
        [LINK_MODBUS] = &rtu_link, [LINK_SEL_ASCII] = &sel_ascii_link, [LINK_TWO_WIRE] = &two_wire_link};
    link->protocol = port->framing == FRAMING_MODBUS_TCP ? &modbus_tcp_link : protocols[port->link];
    link->port = port;
    link->wire = wire;
    link->state = must_alloc(link->protocol->state_size);
    link->character = port_character_time(port);
    link->gap = port_frame_gap(port);
    link->late_unit = -1;
}

void link_free(struct link *link)
{
    free(link->state);
}

nanos link_ready_at(const struct link *link, const struct line_rules *rules)
{
    nanos quiet = link->last_byte_at + later(link->gap, rules->quiet_before);
    nanos spaced = rules->spacing ? link->started_at + rules->spacing + link->transmission : 0;
    return later(later(quiet, spaced), link->reserved_until);
}

bool link_send(struct link *link, const uint8_t *frame, size_t length, nanos now)
{
    link->phase = LINK_BUSY;
    link->doubtful = false;
    link->nap_until = 0;
    link->transmission = (nanos)length * link->character;
    nanos written_at = link->wire.send(link->wire.context, frame, length);
    link->started_at = later(now, written_at);
    link->sent_at = link->last_byte_at = link->started_at + link->transmission;
    link->deadline = link->sent_at + link->gap + link->character +
                     (link->request.broadcast ? 200 * MILLISECOND : link->patience);
    if (written_at < 0)
        link_finish(link, (struct reply){.result = RESULT_LINK}, 0, now);
    return written_at >= 0;
}

void link_finish(struct link *link, struct reply reply, size_t reply_length, nanos now)
{
    nanos reply_time = (nanos)reply_length * link->character;
    link->phase = LINK_DONE;
    link->reply = reply;
    link->nap_until = 0;
    link->transmission = later(link->transmission, reply_time);
    if (reply_heard(&reply)) {
        link->last_byte_at = now;
        link->latency = later(0, now - link->sent_at - reply_time);
    }
    if (link->rules.quiet_after)
        link->reserved_until = later(link->reserved_until, link->last_byte_at + link->rules.quiet_after);
    if (link->rules.spacing)
        link->reserved_until =
            later(link->reserved_until, link->started_at + link->rules.spacing + link->transmission);

    /* A serial server may go mute without closing the connection. */
    link->silent_transactions = reply.result == RESULT_TIMEOUT ? link->silent_transactions + 1 : 0;
    if (link->silent_transactions == SILENCES_BEFORE_PURGE) {
        link->silent_transactions = 0;
        link->wire.purge(link->wire.context);
    }
}

struct request link_masked_request(const struct link *link)
{
    struct request request = link->request;
    if (request.secret_from)
        memset(request.bytes + request.secret_from, '*', (size_t)(request.length - request.secret_from));
    return request;
}

/* One transaction at a time on one wire, in one protocol. A link is handed the time and does no I/O. */
#pragma once

#include "daemon/config/config.h"
#include "daemon/link/late_replies.h"
#include "protocols/rtu.h"

/* The port beneath a link. The calls that act on the line return when they did, or -1 if it is lost. */
struct wire {
    void *context;
    nanos (*send)(void *context, const uint8_t *frame, size_t length);
    nanos (*set_level)(void *context, bool high);
    bool (*get_level)(void *context);
    /* Discards whatever may still be on its way to the line. */
    void (*purge)(void *context);
    /* Asks for line_run() soon, though not from within this call. */
    void (*wake)(void *context);
};

struct link {
    const struct link_protocol *protocol;
    const struct port_config *port;
    struct wire wire;
    void *state;
    nanos character, gap;

    /* The transaction. The caller fills the first three. */
    struct request request;
    struct line_rules rules;
    nanos patience; /* for the reply to begin: the timeout, or less for a probe */
    enum { LINK_IDLE, LINK_BUSY, LINK_DONE } phase;
    nanos started_at, sent_at, deadline;
    nanos nap_until; /* no byte before this time can complete the reply */
    struct reply reply;
    bool doubtful; /* the reply may be that of an earlier request */
    nanos latency;

    nanos last_byte_at, reserved_until;
    nanos transmission; /* of the longer of the last request and its reply */
    unsigned silent_transactions;
    enum echo echo;
    struct late_replies late;
    int late_unit; /* whose late reply was just heard, or -1 */
    uint64_t stray_bytes, late_count;
};

struct link_protocol {
    const char *name;
    size_t state_size;
    nanos longest_exchange; /* if many seconds; a line that retires then breaks a poll off */
    void (*open)(struct link *link, nanos now);
    void (*start)(struct link *link, nanos now);
    void (*receive)(struct link *link, const uint8_t *bytes, size_t length, nanos now);
    /* Called at the deadline. */
    void (*expire)(struct link *link, nanos now);
    /* For the trace: the request, or what was heard, with passwords masked. Returns the length. */
    size_t (*show)(const struct link *link, bool heard, uint8_t bytes[RTU_MAX + 8]);
    void (*describe)(const struct request *request, struct buffer *out);
};

extern const struct link_protocol rtu_link, modbus_tcp_link, sel_ascii_link, two_wire_link;

void link_init(struct link *link, const struct port_config *port, struct wire wire);
void link_free(struct link *link);

/* The first moment at which a device with these rules may be asked. */
nanos link_ready_at(const struct link *link, const struct line_rules *rules);

/* For the protocols. link_send sets the deadline for the reply to begin; false if the port is lost. */
bool link_send(struct link *link, const uint8_t *frame, size_t length, nanos now);
void link_finish(struct link *link, struct reply reply, size_t reply_length, nanos now);
struct request link_masked_request(const struct link *link);

/*
 * Replies that a unit may still send. RTU has no transaction ids, so after a miss nothing tells the late
 * reply from the answer to another request of the same unit, function and length. Such requests wait.
 */
#pragma once

#include "common/clock.h"
#include "protocols/modbus_pdu.h"

struct owed_reply {
    uint8_t unit, function;
    uint16_t size;           /* of a read's data; 0 for a write, whose reply names its address */
    uint16_t address, count; /* of the one request that may be repeated meanwhile */
    unsigned copies;
    nanos until;
    nanos until_if_alive; /* the end once the unit has answered something since */
    nanos missed_until;   /* the end of the last real miss's window */
    bool repeated;        /* a repeat has been answered, perhaps by the late copy */
    bool contested;       /* another request waits for the end, so repeats must stop */
};

struct late_replies {
    struct owed_reply owed[256];
    size_t count;
};

/* What may still arrive that would pass for the reply to this read, or NULL. */
struct owed_reply *late_find(struct late_replies *late, uint8_t unit, unsigned function, unsigned count,
                             nanos now);

/* Accounts for a finished transaction. Returns true if its reply may have been an earlier request's. */
bool late_note(struct late_replies *late, const struct request *request, const struct reply *reply,
               nanos timeout, nanos sent_at, nanos now);

/* Looks for an owed reply in bytes that answered nothing. Returns its unit, or -1. */
int late_claim(struct late_replies *late, const uint8_t *bytes, size_t length);

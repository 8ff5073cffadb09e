/* Bytes on their way to the master, each due when its last bit would have crossed the wire. */
#pragma once

#include "sim/types.h"

enum { MAX_BURST = 272, MAX_BURSTS = 16 };

struct burst {
    nanos start, character;
    size_t piece; /* a pause follows each piece of this many bytes; 0 for none */
    nanos pause;
    size_t reply_end; /* the length without a trailing stray byte; 0 if this is no reply */
    bool excused;     /* the master cannot be expected to keep clear of it */
    bool foreign;     /* it belongs to the exchange of another master or client */
    bool heedless;    /* it is sent whatever else is on the wire */
    bool spoilt;      /* a second fault could make its CRC fit again */
    size_t length, sent;
    uint8_t bytes[MAX_BURST];
};

struct outbox {
    struct burst bursts[MAX_BURSTS]; /* in the order in which they go out */
    size_t count;
    int64_t chunk;     /* bytes that are delivered together */
    nanos grain;       /* bytes before a burst's last wait for a multiple of this, so lines share wake-ups */
    nanos reply_ended; /* the last reply that was not excused */
    nanos lateness;    /* of the last bytes of those replies, summed */
};

void burst_append(struct burst *burst, const uint8_t *bytes, size_t length);

/* Makes the CRC of a reply wrong. */
void burst_spoil(struct burst *burst);

/* When the first `count` bytes will have arrived. */
nanos burst_time(const struct burst *burst, size_t count);

/* Bursts never overlap: one that would is held until the wire is free. A full outbox drops it.
 * Returns when it begins. */
nanos outbox_add(struct outbox *outbox, const struct burst *burst);

/* Spoils each heedless burst that is on the wire in this time. Returns whether there was one. */
bool outbox_collide(struct outbox *outbox, nanos start, nanos end);

void outbox_remove(struct outbox *outbox, size_t index);
nanos outbox_deadline(const struct outbox *outbox);
size_t outbox_take(struct outbox *outbox, nanos now, uint8_t *bytes, size_t size);

/* Whether the master should know that a reply is on the wire. */
bool outbox_is_replying(const struct outbox *outbox, nanos now);

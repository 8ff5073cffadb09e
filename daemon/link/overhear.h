/* Makes sense of what an RTU line carries besides our replies: late ones, a second master, and surplus ones.
 */
#pragma once

#include "daemon/link/transfer.h"

/* The last few requests of ours that were answered. A second reply to one of them is surplus. */
struct answered {
    struct shape shapes[4];
    size_t next;
};

void overhear_note_answered(struct answered *answered, const struct request *request);

struct overheard {
    size_t end;       /* of the last frame that was recognised */
    size_t stray;     /* bytes before that which were in no frame */
    bool has_a_rival; /* a surplus reply that would pass for that of the link's request */
};

struct overheard overhear(struct link *link, const struct answered *answered, const uint8_t *bytes,
                          size_t length, nanos now);

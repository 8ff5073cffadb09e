/* Finds out whether anything answers at an address. */
#pragma once

#include "daemon/poll/station.h"

enum presence { PRESENCE_UNKNOWN_YET, PRESENCE_SOMETHING, PRESENCE_NOTHING };

struct roll_call {
    struct request request; /* to send next */
    enum presence presence;
    unsigned silences, garbled, rounds_left;
    const struct driver *const *family; /* the next that may need a call of its own */
    nanos last_call_at;
};

void roll_call_begin(struct roll_call *call, const struct station *station, uint8_t address);

/* Also calls the families that ignore the station's own read, as far as the deadline allows. */
void roll_call_add_families(struct roll_call *call, const struct station *station, nanos deadline);

void roll_call_take_reply(struct roll_call *call, const struct exchange *exchange);

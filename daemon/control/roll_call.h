/* Finds out whether anything answers at an address. */
#pragma once

#include "daemon/poll/station.h"

enum presence { PRESENCE_UNKNOWN_YET, PRESENCE_SOMETHING, PRESENCE_NOTHING };

struct roll_call {
    struct request request; /* to send next */
    enum presence presence;
    unsigned silences, garbled;
    const struct driver *const *family; /* the next that may need a call of its own; NULL if none is wanted */
};

/* With `any_family`, it also calls those that ignore the station's own read. */
void roll_call_begin(struct roll_call *call, const struct station *station, uint8_t address, bool any_family);
void roll_call_take_reply(struct roll_call *call, const struct exchange *exchange);

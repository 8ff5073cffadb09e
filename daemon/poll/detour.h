/* What must go to a device, or to the one that it is behind, before a request: its fingerprint, and its
 * login. */
#pragma once

#include "daemon/poll/station.h"

enum need {
    NEED_READ,
    NEED_CURRENT_READ, /* a read that an order rests on, or one that is fetched by a write */
    NEED_WRITE,
    NEED_OWN_LOGIN, /* a write that brings its own login */
    NEED_LOGOUT,
};

struct detour {
    enum purpose purpose; /* PURPOSE_NONE if the way is clear. PURPOSE_READ is of the name. */
    struct station *station;
    nanos ready_at;
};

struct detour detour_for(struct station *station, enum need need, nanos now);

/* The inquiry that the station's next question belongs to. */
const struct inquiry *detour_inquiry(const struct station *station);

/* How long a recognition serves for reading. A full line cannot afford it as often. */
nanos detour_recognition_lasts(const struct station *station);

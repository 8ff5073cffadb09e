/* What each device would have sent now, and in which lane. The scheduler chooses among these. */
#pragma once

#include "daemon/poll/bus.h"

struct offers {
    struct offer {
        struct task task;
        double rank; /* the lowest goes first */
    } lanes[LANE_COUNT];
    uint32_t filled; /* a bit for each lane that has an offer */
    nanos now;
    nanos wake; /* when there may be more */
};

void offers_collect(struct offers *offers, struct bus *bus, nanos raw_served_at, nanos now);

/* From when an order needs the line, or with `for_values` also a value near its greatest age. */
nanos offers_urgent_at(const struct bus *bus, bool for_values);

/* What each device would have sent now, and in which lane. The scheduler chooses among these. */
#pragma once

#include "daemon/poll/bus.h"
#include "daemon/poll/detour.h"

struct offers {
    struct offer {
        struct task task;
        double rank; /* the lowest goes first */
    } lanes[LANE_COUNT];
    uint32_t filled; /* a bit for each lane that has an offer */
    nanos now;
    nanos wake; /* when there may be more */
};

void offers_begin(struct offers *offers, nanos now);
/* Only the best offer of each lane is kept. If there is a detour, that is sent in the task's place. */
void offers_add(struct offers *offers, enum lane lane, double rank, const struct task *task,
                const struct detour *detour);
void offers_withdraw(struct offers *offers, enum lane lane);

static inline bool offers_has(const struct offers *offers, enum lane lane)
{
    return (offers->filled & 1u << lane) != 0;
}

/* Whether that time has come. If it has not, the line is to be woken then. */
static inline bool offers_is_ready(struct offers *offers, nanos ready_at)
{
    if (ready_at > offers->now)
        offers->wake = earlier(offers->wake, ready_at);
    return ready_at <= offers->now;
}

/* Keeps a line busy: starts what the scheduler chooses, and concludes it when it has ended. */
#pragma once

#include "daemon/poll/compose.h"
#include "daemon/poll/scheduler.h"

struct poller {
    struct bus bus;
    struct scheduler scheduler;
    struct grace grace;
    struct vigilance vigilance;

    struct task task;      /* under way, unless the link is idle */
    nanos wait;            /* that the line's rules demanded before it */
    nanos waiting_since;   /* for the line, with something to send; or 0 */
    nanos charged_at;      /* the line's time is accounted for up to here */
    uint64_t disturbances; /* the link's count when the last exchange began */
    bool is_idle;          /* nothing is waiting to be sent */
    bool has_more;         /* but something will be */
    double load;
    nanos load_at;
    bool told_of_second_master;
};

void poller_init(struct poller *poller, struct table *table, struct port_config *port, nanos now);

/* Returns true, and the exchange, if one has ended. Its reply's data lasts until poller_proceed(). */
bool poller_conclude(struct poller *poller, nanos now, struct exchange *exchange);

/* Starts the next transaction if it can, and lowers *wake. Returns true if there is news to act on at once.
 */
bool poller_proceed(struct poller *poller, nanos now, nanos *wake);

/* Whether the request of the station's mandate is on the wire. */
bool poller_is_sending(const struct poller *poller, const struct station *station);

/* Ends every raw read that waits. */
void poller_drop_raw_reads(struct poller *poller, const char *reason);

/* The share of its time that the line has lately been busy. */
double poller_load(const struct poller *poller, nanos now);

bool poller_hears_second_master(const struct poller *poller, nanos now);

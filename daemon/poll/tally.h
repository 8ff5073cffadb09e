/* A device's statistics. */
#pragma once

#include "daemon/poll/task.h"

struct tally {
    uint64_t requests, results[RESULT_COUNT];
    nanos cycle, latency;
    nanos slowest;    /* its longest latency, lately */
    unsigned lagging; /* readings that came later than the user's period, lately */
    nanos lagging_period;
};

void tally_exchange(struct tally *tally, const struct exchange *exchange);

/* Notes the time between two readings of a block. */
void tally_interval(struct station *station, size_t block, nanos interval);

/* Whether a period that the user asked for is not being kept. */
bool tally_is_lagging(const struct tally *tally);

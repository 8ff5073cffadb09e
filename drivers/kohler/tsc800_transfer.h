/* What is known of one test or outage. All of it is remembered, so none of it is in monotonic time. */
#pragma once

#include "common/clock.h"

/* Nothing is known while max is below min. */
struct range {
    int64_t min, max;
};

#define NO_RANGE ((struct range){.min = 0, .max = -1})

static inline bool range_is_known(struct range range)
{
    return range.min <= range.max;
}

/* What was seen on the way. These are stored: only ever append. */
enum transfer_mark {
    MARK_BEGINNING_MISSED = 1 << 0,
    MARK_CONTACT_LOST = 1 << 1,
    MARK_RESTARTED = 1 << 2,
    MARK_CUT_SHORT = 1 << 3, /* by an outage, or a change of the prime source */
    MARK_ALREADY_RUNNING = 1 << 4,
    MARK_GENERATOR_FAILED = 1 << 5,
    MARK_SWITCHED_OFF = 1 << 6,
    MARK_TRANSFER_FAILED = 1 << 7,
    MARK_FAULT_ON_LOAD = 1 << 8,
    MARK_LOAD_DROPPED = 1 << 9,
};

#define MARKS_OF_MISSING_DATA (MARK_BEGINNING_MISSED | MARK_CONTACT_LOST | MARK_RESTARTED)

enum { FAULTS_UNSEEN = -1 }; /* for prime_faults: only the load on the standby told of the outage */

struct transfer {
    int64_t cause;                          /* CAUSE_NONE while there is none */
    int64_t prime, prime_faults, test_mode; /* as it began */
    int64_t marks;
    nanos began, last_seen;        /* wall time */
    nanos waited;                  /* for the standby, at least, while nothing was missed */
    struct range start, transfer;  /* since it began */
    struct range on_load;          /* the maximum holds only if nothing was missed */
    struct range volts, decihertz; /* of the standby */
};

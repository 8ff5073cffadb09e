/* Turns the readings of one measurement into a minimum, mean and maximum for each quarter of an hour. */
#pragma once

#include "daemon/history/archive.h"

#define THINNED_STEP IN_MILLIS(15 * MINUTE)
#define AROUND_ALARM IN_MILLIS(5 * MINUTE)

/* So few readings take no more room than their summary. */
enum { FEW_READINGS = 3 };

/* Set the first three members, and zero the rest. */
struct thinner {
    struct archive *archive;
    int64_t series;
    struct chunk_writer *out;

    millis alarm;                 /* the next one whose readings are not over; 0 before it is looked up */
    struct history_entry written; /* the last number */

    /* The good readings that will be one summary. */
    size_t count;
    struct history_entry few[FEW_READINGS], latest;
    struct value min, max;
    double integral;
    millis ends_by, reached;
};

/* Takes what a replay gives. */
void thinner_take(struct thinner *thinner, const struct history_entry *entry, millis until);
void thinner_end(struct thinner *thinner);

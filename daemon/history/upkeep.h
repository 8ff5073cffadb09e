/* Joins batches into hours, thins hours into days, and deletes what is past a limit. */
#pragma once

#include "daemon/config/history_keys.h"
#include "daemon/history/archive.h"

/* Start from a zeroed one. */
struct upkeep {
    /* The merge that is under way. Readers see its sources until its last slice. */
    struct spans sources;
    struct span merged;
    struct series_row done;
    unsigned opening;

    bool is_short_of_disk;
};

enum upkeep_result { UPKEEP_DONE, UPKEEP_MORE, UPKEEP_FAILED };

/* Does a slice of what is due, short enough for a question or a stop to wait for. */
enum upkeep_result upkeep_step(struct upkeep *upkeep, struct archive *archive, struct history_limits limits,
                               millis now);
void upkeep_free(struct upkeep *upkeep);

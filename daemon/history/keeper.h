/*
 * The thread that keeps the history. It shares no lock with the loop: the two hand one round back and forth,
 * and only the one that holds it touches it.
 */
#pragma once

#include <uv.h>

#include "daemon/config/history_keys.h"
#include "daemon/history/lookup.h"

struct round {
    /* What to do. */
    struct buffer inbox;
    struct history_limits limits;
    millis now;
    const struct history_query *query; /* may be NULL */
    struct history_page *page;
    bool last; /* close the file, and end */

    bool upkeep_is_due; /* either side may set it */
    char error[HISTORY_ERROR_SIZE];
};

struct keeper;

/* `returned` is signalled after each round but the last. NULL, with errno, if it cannot start. */
struct keeper *keeper_start(const char *directory, uv_async_t *returned);

void keeper_hand_over(struct keeper *keeper, struct round *round);
bool keeper_has_returned(const struct keeper *keeper);

/* Once the last round has returned. */
void keeper_free(struct keeper *keeper);

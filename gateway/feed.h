/*
 * Follows cimd: fills the mirror, notices when cimd is away, and reconnects. It calls no output. Each
 * looks at the counters here, and at its cursor, before the loop sleeps.
 */
#pragma once

#include "client/rpc.h"
#include "common/buffer.h"
#include "common/clock.h"
#include "gateway/alarm_list.h"
#include "gateway/mirror.h"

struct feed {
    struct mirror mirror;
    struct alarm_list alarms;
    bool settled;         /* the first attempt to reach cimd is over */
    bool connected;       /* the mirror is complete and current */
    char problem[200];    /* why not */
    struct buffer status; /* cimd's last answer to `status` */
    uint64_t layouts;     /* counts complete listings of the points */
    uint64_t rereads;     /* counts the answers to feed_reread */
    uint64_t beats;       /* moves at least once a second, and whenever the fields above do */

    /* For the outputs' own questions. The journal has its own, as a slow disk must not hold up the rest. */
    struct rpc table_queries, journal_queries;

    struct rpc subscription;
    uv_timer_t timer;
    unsigned patience; /* in ticks */
    nanos last_tick, longest_pause;
    bool reported_away, is_rereading;
};

/* cimd counts as away once it has been silent for `timeout`. */
void feed_start(struct feed *feed, uv_loop_t *loop, const char *socket_path, nanos timeout);

/* Fetches every point again, with the time of its latest reading. Each then counts as changed. */
void feed_reread(struct feed *feed);

/* Leaves the mirror stale, for the outputs to say so before the owner frees it. */
void feed_stop(struct feed *feed);
void feed_free(struct feed *feed);

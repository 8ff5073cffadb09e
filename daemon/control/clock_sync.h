/* `sync_clock`: keeps a device's clock within 2 s of ours, through the same path as any other command. */
#pragma once

#include "daemon/control/desk.h"

struct clock_sync {
    struct clock_sync *next;
    struct station *station;
    nanos check_at, set_at, backoff;
};

/* A list, for the stations that ask for it. */
struct clock_sync *clock_sync_create(struct bus *bus);
void clock_sync_free(struct clock_sync *list);

/* Returns when it next needs to be called. */
nanos clock_sync_advance(struct clock_sync *list, struct desk *desk, nanos now);

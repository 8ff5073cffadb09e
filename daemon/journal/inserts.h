/* The statements that add events and memories to an open journal. */
#pragma once

#include <sqlite3.h>

#include "common/buffer.h"
#include "daemon/table/host.h"

enum insert {
    ADD_CHANGE,
    ADD_EVENT,
    FIND_EVENT,
    SET_LATEST,
    OPEN_CONTROL,
    CLOSE_CONTROL,
    SET_MEMORY,
    INSERT_COUNT
};

struct inserts {
    sqlite3_stmt *statements[INSERT_COUNT];
};

/* These return an SQLite result code. */
int inserts_prepare(struct inserts *inserts, sqlite3 *db);
int inserts_add_event(struct inserts *inserts, const struct event *event);

/* A device's record is left out if the journal has its like among the ids up to `repeats_until`. */
int inserts_add_batch(struct inserts *inserts, const struct buffer *batch, int64_t repeats_until);

void inserts_finalize(struct inserts *inserts);

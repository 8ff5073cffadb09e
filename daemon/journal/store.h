/* The journal's SQLite file. Used by one thread at a time; every call may block on the disk. */
#pragma once

#include <sqlite3.h>

#include "daemon/config/config.h"
#include "daemon/host.h"

enum { JOURNAL_FORMAT = 1, STORE_STATEMENTS = 8 };

enum store_status { STORE_OK, STORE_FAILING, STORE_DAMAGED, STORE_NEWER };

struct store {
    const char *directory, *path;
    struct journal_limits limits;
    sqlite3 *db;
    sqlite3_stmt *statements[STORE_STATEMENTS];
    int lock_fd;
    bool recovered; /* the commands that an earlier run left open have been closed */
    int64_t last_id;
    char error[400];
};

/* Does nothing if it is open and still in its place. A damaged file is set aside, and a new one begun. */
enum store_status store_open(struct store *store);
void store_close(struct store *store);

/* Reads the whole file, and sets it aside if it is damaged. */
enum store_status store_verify(struct store *store);
enum store_status store_set_aside(struct store *store);

/* Also tries a file that could not be opened for writing. */
void store_each_memory(struct store *store,
                       void (*visit)(void *context, const char *key, const void *bytes, size_t size),
                       void *context);

/* All that is added between begin and commit reaches the disk together, or not at all. */
enum store_status store_begin(struct store *store);
enum store_status store_add_event(struct store *store, const struct event *event);
enum store_status store_add_memory(struct store *store, const char *key, const void *bytes, size_t size);
enum store_status store_commit(struct store *store);
void store_roll_back(struct store *store);

/* Deletes a bounded number of the oldest events if a limit calls for it. Returns whether more are due. */
bool store_prune(struct store *store, nanos wall);

struct journal_query {
    const char *const *patterns;
    size_t pattern_count;
    int64_t after, before, since, until; /* times in ms; `before` and `until` are INT64_MAX if open */
    int limit;
    bool newest;

    /* The answer. */
    struct buffer events; /* JSON objects between commas */
    bool more, damaged;
    int64_t last_id;
    char error[200];
};

/* Opens the file for itself, so it can run on any thread beside the writer. */
void journal_query_run(const char *path, struct journal_query *query);

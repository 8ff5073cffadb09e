/* The tables of the journal's file. Each function returns an SQLite result code. */
#pragma once

#include <sqlite3.h>
#include <stdint.h>

enum { JOURNAL_FORMAT = 1 };

/* Creates the tables, unless another process has just done so. The first event gets the id after `last_id`.
 */
int schema_create(sqlite3 *db, int64_t last_id);

int schema_format(sqlite3 *db, int64_t *format);

/* The highest id that was ever given. */
int schema_last_id(sqlite3 *db, int64_t *last_id);

/*
 * Copies what the next events depend on: each point's last value, the drivers' memories, and the commands
 * that await an outcome. What `to` already has is kept. A table that cannot be read does not stop the others.
 */
int schema_copy_state(sqlite3 *from, sqlite3 *to);

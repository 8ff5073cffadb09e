/* Small helpers over SQLite. Each returns its result code, and SQLITE_OK in place of SQLITE_DONE or
 * SQLITE_ROW. */
#pragma once

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

/* Runs statements, formatted as by sqlite3_mprintf(). */
int sql_run(sqlite3 *db, const char *format, ...);

/* The same, for a query of one number; 0 if there is no row. */
int sql_ask(sqlite3 *db, int64_t *answer, const char *format, ...);

/* Runs a prepared statement, and resets it. */
int sql_step(sqlite3_stmt *statement);

/* Runs `insert` in one database for each row that `select` gives in another. */
int sql_copy(sqlite3 *from, const char *select, sqlite3 *to, const char *insert);

/* Reads the whole file. SQLITE_CORRUPT if SQLite finds fault with it. */
int sql_check(sqlite3 *db);

/* Only SQLite's own word counts. A full disk, a lock or a statement that it rejects is no damage. */
bool sql_means_damage(int code);

#include "daemon/journal/schema.h"

#include "common/arena.h"
#include "daemon/journal/sql.h"

/* Format 1. A change to it needs a higher JOURNAL_FORMAT and a migration. `value` and `fields` are JSON. */
static const char TABLES[] =
    "CREATE TABLE events (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, kind TEXT NOT NULL,"
    " point TEXT NOT NULL, value TEXT NOT NULL, fields TEXT NOT NULL);"
    "CREATE INDEX events_by_point ON events (point, time);"
    "CREATE INDEX events_by_time ON events (time);"
    "CREATE TABLE latest (point TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;"
    "CREATE TABLE open_controls (key INTEGER PRIMARY KEY, request INTEGER NOT NULL, point TEXT NOT NULL,"
    " value TEXT NOT NULL, fields TEXT NOT NULL);"
    "CREATE TABLE memories (key TEXT PRIMARY KEY, bytes BLOB NOT NULL) WITHOUT ROWID;"
    "PRAGMA user_version = 1;";

int schema_create(sqlite3 *db, int64_t last_id)
{
    int64_t format = 0;
    int code = sql_run(db, "BEGIN IMMEDIATE");
    if (code == SQLITE_OK)
        code = schema_format(db, &format);
    if (code == SQLITE_OK && format == 0)
        code =
            sql_run(db, "%s INSERT INTO sqlite_sequence VALUES ('events', %lld)", TABLES, (long long)last_id);
    if (code == SQLITE_OK)
        code = sql_run(db, "COMMIT");
    return code;
}

int schema_format(sqlite3 *db, int64_t *format)
{
    return sql_ask(db, format, "PRAGMA user_version");
}

int schema_last_id(sqlite3 *db, int64_t *last_id)
{
    return sql_ask(db, last_id, "SELECT seq FROM sqlite_sequence WHERE name = 'events'");
}

int schema_copy_state(sqlite3 *from, sqlite3 *to)
{
    static const struct {
        const char *select, *insert;
    } tables[] = {
        {.select = "SELECT * FROM latest", .insert = "INSERT OR IGNORE INTO latest VALUES (?, ?)"},
        {.select = "SELECT * FROM memories", .insert = "INSERT OR IGNORE INTO memories VALUES (?, ?)"},
        /* A later event of the same command, in the other file, is its outcome. */
        {.select = "SELECT * FROM open_controls",
         .insert = "INSERT OR IGNORE INTO open_controls SELECT ?1, ?2, ?3, ?4, ?5 WHERE NOT EXISTS"
                   " (SELECT 1 FROM events WHERE point = ?3 AND kind = 'control' AND id > ?2)"},
    };
    int first_failure = SQLITE_OK;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        int code = sql_copy(from, tables[i].select, to, tables[i].insert);
        if (first_failure == SQLITE_OK)
            first_failure = code;
    }
    return first_failure;
}

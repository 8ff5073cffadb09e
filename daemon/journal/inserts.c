#include "daemon/journal/inserts.h"

#include <string.h>

#include "daemon/journal/batch.h"
#include "daemon/journal/sql.h"

/* The parameters of the statements that take an event. */
enum { TIME = 1, KIND, POINT, VALUE, FIELDS, NOTABLE, OPENS, CLOSES, HIGHEST_ID };

static const char *const texts[INSERT_COUNT] = {
    [ADD_CHANGE] = "INSERT INTO events (time, kind, point, value, fields)"
                   " SELECT ?1, ?2, ?3, ?4, coalesce(',\"previous\":' || previous, '') || ?5"
                   " FROM (SELECT (SELECT value FROM latest WHERE point = ?3) AS previous)"
                   " WHERE coalesce(previous <> ?4, ?6)",
    [ADD_EVENT] =
        "INSERT INTO events (time, kind, point, value, fields) VALUES (?1, ?2, ?3, ?4, ?5 || CASE WHEN ?7"
        " THEN ',\"outcome\":\"requested\"'"
        " ELSE coalesce((SELECT ',\"request\":' || request FROM open_controls WHERE key = ?8), '') END)",
    [FIND_EVENT] = "SELECT 1 FROM events WHERE point = ?3 AND value = ?4 AND fields = ?5 AND id <= ?9",
    [SET_LATEST] =
        "INSERT INTO latest VALUES (?3, ?4) ON CONFLICT DO UPDATE SET value = ?4 WHERE value <> ?4",
    [OPEN_CONTROL] = "INSERT OR REPLACE INTO open_controls VALUES (?7, last_insert_rowid(), ?3, ?4, ?5)",
    [CLOSE_CONTROL] = "DELETE FROM open_controls WHERE key = ?8",
    [SET_MEMORY] = "INSERT OR REPLACE INTO memories VALUES (?1, ?2)",
};

int inserts_prepare(struct inserts *inserts, sqlite3 *db)
{
    int code = SQLITE_OK;
    for (size_t i = 0; code == SQLITE_OK && i < INSERT_COUNT; i++)
        code = sqlite3_prepare_v2(db, texts[i], -1, &inserts->statements[i], NULL);
    return code;
}

void inserts_finalize(struct inserts *inserts)
{
    for (size_t i = 0; i < INSERT_COUNT; i++) {
        sqlite3_finalize(inserts->statements[i]);
        inserts->statements[i] = NULL;
    }
}

static sqlite3_stmt *bound(struct inserts *inserts, enum insert which, const struct event *event)
{
    sqlite3_stmt *statement = inserts->statements[which];
    sqlite3_bind_int64(statement, TIME, event->time / MILLISECOND);
    sqlite3_bind_text(statement, KIND, event->kind, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, POINT, event->point, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, VALUE, event->value, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, FIELDS, event->fields, -1, SQLITE_STATIC);
    sqlite3_bind_int(statement, NOTABLE, event->notable);
    sqlite3_bind_int64(statement, OPENS, (int64_t)event->opens);
    sqlite3_bind_int64(statement, CLOSES, (int64_t)event->closes);
    return statement;
}

int inserts_add_event(struct inserts *inserts, const struct event *event)
{
    int code = sql_step(bound(inserts, event->if_changed ? ADD_CHANGE : ADD_EVENT, event));
    if (code != SQLITE_OK)
        return code;
    if (event->if_changed)
        return sql_step(bound(inserts, SET_LATEST, event));
    if (event->opens)
        return sql_step(bound(inserts, OPEN_CONTROL, event));
    if (event->closes)
        return sql_step(bound(inserts, CLOSE_CONTROL, event));
    return SQLITE_OK;
}

static bool is_repeat(struct inserts *inserts, const struct event *event, int64_t highest_id)
{
    if (!highest_id || strcmp(event->kind, "device") != 0)
        return false;
    sqlite3_stmt *statement = bound(inserts, FIND_EVENT, event);
    sqlite3_bind_int64(statement, HIGHEST_ID, highest_id);
    bool found = sqlite3_step(statement) == SQLITE_ROW;
    sqlite3_reset(statement);
    return found;
}

static int add_memory(struct inserts *inserts, const struct batch_entry *entry)
{
    sqlite3_stmt *statement = inserts->statements[SET_MEMORY];
    sqlite3_bind_text(statement, 1, entry->memory_key, -1, SQLITE_STATIC);
    sqlite3_bind_blob(statement, 2, entry->memory, (int)entry->memory_size, SQLITE_STATIC);
    return sql_step(statement);
}

int inserts_add_batch(struct inserts *inserts, const struct buffer *batch, int64_t repeats_until)
{
    int code = SQLITE_OK;
    struct batch_entry entry;
    for (size_t offset = 0; code == SQLITE_OK && batch_next(batch, &offset, &entry);) {
        if (entry.memory_key)
            code = add_memory(inserts, &entry);
        else if (!is_repeat(inserts, &entry.event, repeats_until))
            code = inserts_add_event(inserts, &entry.event);
    }
    return code;
}

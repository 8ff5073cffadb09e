/* One page of the journal, as JSON. */
#include <fnmatch.h>
#include <sched.h>
#include <stdio.h>

#include "common/text.h"
#include "daemon/journal/store.h"

enum { SLOW_SCAN = 20000, STEPS_BETWEEN_YIELDS = 50 };

static void matches(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    const struct journal_query *query = sqlite3_user_data(call);
    const char *point = (const char *)sqlite3_value_text(arguments[0]);
    bool found = !query->pattern_count;
    for (size_t i = 0; !found && point && i < query->pattern_count; i++)
        found = fnmatch(query->patterns[i], point, 0) == 0;
    sqlite3_result_int(call, found);
}

static int64_t ask(sqlite3 *db, const char *sql, int64_t parameter, int *code)
{
    sqlite3_stmt *statement = NULL;
    int result = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    if (result == SQLITE_OK) {
        sqlite3_bind_int64(statement, 1, parameter);
        result = sqlite3_step(statement);
    }
    int64_t answer = result == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    if (result != SQLITE_ROW && result != SQLITE_DONE)
        *code = result;
    return answer;
}

static void append_event(struct buffer *out, sqlite3_stmt *row)
{
    char time[TIME_TEXT_SIZE];
    buffer_printf(out, "%s{\"id\":%lld,\"time\":\"%s\",\"kind\":\"%s\",\"point\":", out->length ? "," : "",
                  sqlite3_column_int64(row, 0), format_time(time, sqlite3_column_int64(row, 1) * MILLISECOND),
                  sqlite3_column_text(row, 2));
    buffer_json_string(out, (const char *)sqlite3_column_text(row, 3));
    buffer_printf(out, ",\"value\":%s%s}", sqlite3_column_text(row, 4), sqlite3_column_text(row, 5));
}

/*
 * Events come in the order of their ids, which a step of the clock makes differ from that of their times.
 * So one point's events are found by its index and sorted, and all others by walking the ids.
 */
static int read_page(sqlite3 *db, struct journal_query *query)
{
    int code = SQLITE_OK;
    int64_t after = query->after;
    bool one_point = query->pattern_count == 1 && !text_is_pattern(query->patterns[0]);
    query->last_id = ask(db, "SELECT seq FROM sqlite_sequence WHERE name = 'events'", 0, &code);
    if (query->since && !after && !one_point && !query->newest)
        after = ask(
            db,
            "SELECT coalesce(min(+id) - 1, 1 << 62) FROM events INDEXED BY events_by_time WHERE time >= ?1",
            query->since, &code);
    one_point = one_point && (!after || query->last_id - after > SLOW_SCAN);

    char sql[600];
    snprintf(sql, sizeof sql,
             "WITH page AS MATERIALIZED (SELECT id FROM events %s AND id > ?1 AND id < ?2 AND time >= ?3 AND "
             "time < ?4"
             " ORDER BY id %s LIMIT ?5 + 1) SELECT id, time, kind, point, value, fields, (SELECT count(*) "
             "FROM page)"
             " FROM events WHERE id IN page ORDER BY id",
             one_point ? "INDEXED BY events_by_point WHERE point = ?6" : "NOT INDEXED WHERE matches(point)",
             query->newest ? "DESC" : "ASC");
    sqlite3_stmt *rows = NULL;
    code = code ? code : sqlite3_prepare_v2(db, sql, -1, &rows, NULL);
    if (code)
        return code;
    const int64_t bounds[] = {after, query->before, query->since, query->until, query->limit};
    for (int i = 0; i < (int)COUNT_OF(bounds); i++)
        sqlite3_bind_int64(rows, 1 + i, bounds[i]);
    if (one_point)
        sqlite3_bind_text(rows, 6, query->patterns[0], -1, SQLITE_STATIC);
    for (int index = 0; (code = sqlite3_step(rows)) == SQLITE_ROW; index++) {
        /* The one row beyond the limit only tells that there are more. */
        query->more = sqlite3_column_int(rows, 6) > query->limit;
        if (!query->more || index != (query->newest ? 0 : query->limit))
            append_event(&query->events, rows);
    }
    sqlite3_finalize(rows);
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

/* A line that wakes on this core would wait out our time slice. Limited, or a busy host would starve us. */
static int give_way(void *context)
{
    nanos *patience = context, start = monotonic_now();
    if (*patience > 0) {
        sched_yield();
        *patience -= monotonic_now() - start;
    }
    return 0;
}

void journal_query_run(const char *path, struct journal_query *query)
{
    sqlite3 *db = NULL;
    nanos patience = 20 * MILLISECOND;
    int code = sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY, NULL);
    code = code ? code : sqlite3_busy_timeout(db, 1000);
    code = code ? code : sqlite3_create_function(db, "matches", 1, SQLITE_UTF8, query, matches, NULL, NULL);
    if (!code)
        sqlite3_progress_handler(db, STEPS_BETWEEN_YIELDS, give_way, &patience);
    /* One snapshot, so that last_id and the page agree. */
    code = code ? code : sqlite3_exec(db, "PRAGMA cache_size = -256; BEGIN", NULL, NULL, NULL);
    code = code ? code : read_page(db, query);
    query->damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
    if (code)
        snprintf(query->error, sizeof query->error, "cannot read the journal: %s", sqlite3_errstr(code));
    sqlite3_close(db);
}

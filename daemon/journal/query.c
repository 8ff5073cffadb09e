#include "daemon/journal/query.h"

#include <fnmatch.h>
#include <sched.h>
#include <stdio.h>

#include "common/arena.h"
#include "common/clock.h"
#include "common/text.h"
#include "daemon/journal/schema.h"
#include "daemon/journal/sql.h"

enum { SLOW_SCAN = 20000, STEPS_BETWEEN_YIELDS = 50 };
enum column { ID, TIME, KIND, POINT, VALUE, FIELDS, ROW_COUNT };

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

static const char *text_at(sqlite3_stmt *row, enum column column)
{
    const char *text = (const char *)sqlite3_column_text(row, (int)column);
    return text ? text : "";
}

static void append_event(struct buffer *out, sqlite3_stmt *row)
{
    char time[TIME_TEXT_SIZE];
    format_time(time, sqlite3_column_int64(row, TIME) * MILLISECOND);
    buffer_printf(out, "%s{\"id\":%lld,\"time\":\"%s\",\"kind\":\"%s\",\"point\":", out->length ? "," : "",
                  sqlite3_column_int64(row, ID), time, text_at(row, KIND));
    buffer_json_string(out, text_at(row, POINT));
    buffer_printf(out, ",\"value\":%s%s}", text_at(row, VALUE), text_at(row, FIELDS));
}

static int append_rows(sqlite3_stmt *rows, const struct journal_query *query, struct journal_page *page)
{
    /* The one row beyond the limit only tells that there are more. */
    int surplus = query->newest ? 0 : query->limit, code;
    for (int index = 0; (code = sqlite3_step(rows)) == SQLITE_ROW; index++) {
        page->more = sqlite3_column_int(rows, ROW_COUNT) > query->limit;
        if (!page->more || index != surplus)
            append_event(&page->events, rows);
    }
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

/*
 * Events come in the order of their ids, which a step of the clock makes differ from that of their times.
 * So one point's events are found by its index and sorted, and all others by walking the ids.
 */
static int read_page(sqlite3 *db, const struct journal_query *query, struct journal_page *page)
{
    int64_t after = query->after;
    bool one_point = query->pattern_count == 1 && !text_is_pattern(query->patterns[0]);
    int code = schema_last_id(db, &page->last_id);
    if (code == SQLITE_OK && query->since && !after && !one_point && !query->newest)
        code = sql_ask(db, &after,
                       "SELECT coalesce(min(+id) - 1, 1 << 62) FROM events INDEXED BY events_by_time"
                       " WHERE time >= %lld",
                       (long long)query->since);
    if (code != SQLITE_OK)
        return code;
    bool by_index = one_point && (!after || page->last_id - after > SLOW_SCAN);

    char sql[600];
    snprintf(sql, sizeof sql,
             "WITH page AS MATERIALIZED (SELECT id FROM events %s"
             " AND id > ?1 AND id < ?2 AND time >= ?3 AND time < ?4 ORDER BY id %s LIMIT ?5 + 1)"
             " SELECT id, time, kind, point, value, fields, (SELECT count(*) FROM page)"
             " FROM events WHERE id IN page ORDER BY id",
             by_index ? "INDEXED BY events_by_point WHERE point = ?6" : "NOT INDEXED WHERE matches(point)",
             query->newest ? "DESC" : "ASC");
    sqlite3_stmt *rows = NULL;
    code = sqlite3_prepare_v2(db, sql, -1, &rows, NULL);
    if (code != SQLITE_OK)
        return code;
    const int64_t bounds[] = {after, query->before, query->since, query->until, query->limit};
    for (int i = 0; i < (int)COUNT_OF(bounds); i++)
        sqlite3_bind_int64(rows, 1 + i, bounds[i]);
    if (by_index)
        sqlite3_bind_text(rows, 6, query->patterns[0], -1, SQLITE_STATIC);
    code = append_rows(rows, query, page);
    sqlite3_finalize(rows);
    return code;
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

void journal_query_run(const char *path, const struct journal_query *query, struct journal_page *page)
{
    sqlite3 *db = NULL;
    nanos patience = 20 * MILLISECOND;
    int code = sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY, NULL);
    if (code == SQLITE_OK) {
        sqlite3_busy_timeout(db, 1000);
        sqlite3_progress_handler(db, STEPS_BETWEEN_YIELDS, give_way, &patience);
        code = sqlite3_create_function(db, "matches", 1, SQLITE_UTF8, (void *)query, matches, NULL, NULL);
    }
    /* One snapshot, so that last_id and the page agree. */
    if (code == SQLITE_OK)
        code = sql_run(db, "PRAGMA cache_size = -256; BEGIN");
    if (code == SQLITE_OK)
        code = read_page(db, query, page);
    page->damaged = sql_means_damage(code);
    if (code != SQLITE_OK)
        snprintf(page->error, sizeof page->error, "cannot read the journal: %s", sqlite3_errstr(code));
    sqlite3_close(db);
}

#include "daemon/journal/retention.h"

#include "daemon/journal/sql.h"

enum { WAL_ALLOWANCE = 500000, MOST_AT_ONCE = 500 };

/* The newest stay even if the other tables fill the file, or followers would never see an event. */
static int delete_oldest(sqlite3 *db)
{
    return sql_run(db,
                   "DELETE FROM events WHERE id IN (SELECT id FROM events"
                   " WHERE id <= (SELECT max(id) FROM events) - %d ORDER BY id LIMIT %d)",
                   MOST_AT_ONCE, MOST_AT_ONCE);
}

/* An event that follows a young one is not old, whatever its stamp: the host's clock was not yet set. */
static int delete_aged(sqlite3 *db, long long cutoff_ms, long long now_ms)
{
    return sql_run(
        db,
        "DELETE FROM events WHERE id IN (SELECT id FROM events NOT INDEXED WHERE time < %lld AND id <"
        " coalesce((SELECT id FROM events NOT INDEXED WHERE time BETWEEN %lld AND %lld"
        " ORDER BY id LIMIT 1), 1 << 62) ORDER BY id LIMIT %d)",
        cutoff_ms, cutoff_ms, now_ms, MOST_AT_ONCE);
}

bool retention_prune(sqlite3 *db, struct journal_limits limits, nanos wall)
{
    int64_t page_size = 0, pages = 0, free_pages = 0;
    if (sql_ask(db, &page_size, "PRAGMA page_size") || sql_ask(db, &pages, "PRAGMA page_count") ||
        sql_ask(db, &free_pages, "PRAGMA freelist_count") || !page_size)
        return false;
    int64_t most_pages = (limits.max_size - WAL_ALLOWANCE) / page_size;
    bool too_large = pages - free_pages > most_pages;
    int code = too_large ? delete_oldest(db)
                         : delete_aged(db, (wall - limits.max_age) / MILLISECOND, wall / MILLISECOND);
    if (code != SQLITE_OK)
        return false;
    int deleted = sqlite3_changes(db);
    bool more = deleted == MOST_AT_ONCE;
    bool can_shrink = free_pages > 0 || deleted > 0;
    if (pages <= most_pages || !can_shrink)
        return more;
    if (sql_run(db, "PRAGMA incremental_vacuum(256)") || sql_ask(db, &pages, "PRAGMA page_count"))
        return false;
    /* The files shrink only at a checkpoint, which a quiet site might not reach for months. */
    if (pages <= most_pages)
        sql_run(db, "PRAGMA wal_checkpoint(TRUNCATE)");
    return more || (pages > most_pages && free_pages > 0);
}

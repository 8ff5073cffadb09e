#include "daemon/journal/store.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/log.h"

/* Format 1. A change to it needs a higher JOURNAL_FORMAT and a migration. `value` and `fields` are JSON. */
static const char SCHEMA[] =
    "CREATE TABLE events (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, kind TEXT NOT NULL,"
    " point TEXT NOT NULL, value TEXT NOT NULL, fields TEXT NOT NULL);"
    "CREATE INDEX events_by_point ON events (point, time);"
    "CREATE INDEX events_by_time ON events (time);"
    "CREATE TABLE latest (point TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;"
    "CREATE TABLE open_controls (key INTEGER PRIMARY KEY, request INTEGER NOT NULL, point TEXT NOT NULL,"
    " value TEXT NOT NULL, fields TEXT NOT NULL);"
    "CREATE TABLE memories (key TEXT PRIMARY KEY, bytes BLOB NOT NULL) WITHOUT ROWID;"
    "PRAGMA user_version = 1;";

static const char SETTINGS[] =
    "PRAGMA cache_size = -192; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;"
    "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 100; PRAGMA journal_size_limit = 450000;";

enum { WAL_ALLOWANCE = 500000, PRUNE_BATCH = 500 };

enum statement {
    ADD_CHANGE,
    ADD_EVENT,
    SET_LATEST,
    OPEN_CONTROL,
    CLOSE_CONTROL,
    SET_MEMORY,
    DELETE_AGED,
    DELETE_OLDEST
};

/* Events bind ?1 time, ?2 kind, ?3 point, ?4 value, ?5 fields, ?6 notable, ?7 opens, ?8 closes. */
static const char *const statements[] = {
    [ADD_CHANGE] = "INSERT INTO events (time, kind, point, value, fields)"
                   " SELECT ?1, ?2, ?3, ?4, coalesce(',\"previous\":' || previous, '') || ?5"
                   " FROM (SELECT (SELECT value FROM latest WHERE point = ?3) AS previous) WHERE "
                   "coalesce(previous <> ?4, ?6)",
    [ADD_EVENT] =
        "INSERT INTO events (time, kind, point, value, fields) VALUES (?1, ?2, ?3, ?4, ?5 || CASE WHEN ?7"
        " THEN ',\"outcome\":\"requested\"'"
        " ELSE coalesce((SELECT ',\"request\":' || request FROM open_controls WHERE key = ?8), '') END)",
    [SET_LATEST] =
        "INSERT INTO latest VALUES (?3, ?4) ON CONFLICT DO UPDATE SET value = ?4 WHERE value <> ?4",
    [OPEN_CONTROL] = "INSERT OR REPLACE INTO open_controls VALUES (?7, last_insert_rowid(), ?3, ?4, ?5)",
    [CLOSE_CONTROL] = "DELETE FROM open_controls WHERE key = ?8",
    [SET_MEMORY] = "INSERT OR REPLACE INTO memories VALUES (?1, ?2)",
    [DELETE_AGED] = "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE time < ?1 LIMIT ?2)",
    /* The newest stay even if the other tables fill the file, or followers would never see an event. */
    [DELETE_OLDEST] = ("DELETE FROM events WHERE id IN (SELECT id FROM events"
                       " WHERE id <= (SELECT max(id) FROM events) - ?2 ORDER BY id LIMIT ?2)"),
};

static enum store_status status_of(struct store *store, int code)
{
    if (code == SQLITE_OK || code == SQLITE_DONE || code == SQLITE_ROW)
        return STORE_OK;
    int system = (code & 0xff) == SQLITE_IOERR || (code & 0xff) == SQLITE_CANTOPEN
                     ? sqlite3_system_errno(store->db)
                     : 0;
    snprintf(store->error, sizeof store->error, "cannot write %s: %s%s%s", store->path, sqlite3_errstr(code),
             system ? ": " : "", system ? strerror(system) : "");
    /* A plain error is a table that is missing or not ours. */
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR ? STORE_DAMAGED
                                                                                   : STORE_FAILING;
}

static enum store_status run(struct store *store, const char *sql)
{
    return status_of(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

static enum store_status ask(struct store *store, const char *sql, int64_t *answer)
{
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL);
    code = code == SQLITE_OK ? sqlite3_step(statement) : code;
    *answer = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return status_of(store, code);
}

static enum store_status step(struct store *store, sqlite3_stmt *statement)
{
    int code = sqlite3_step(statement);
    sqlite3_reset(statement);
    return status_of(store, code);
}

static enum store_status note_last_id(struct store *store)
{
    int64_t last_id = 0;
    enum store_status status = ask(store, "SELECT seq FROM sqlite_sequence WHERE name = 'events'", &last_id);
    store->last_id = status ? store->last_id : last_id;
    return status;
}

void store_close(struct store *store)
{
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        sqlite3_finalize(store->statements[i]);
        store->statements[i] = NULL;
    }
    sqlite3_close(store->db);
    store->db = NULL;
}

static enum store_status create_schema(struct store *store, int64_t first_id)
{
    char sql[120];
    int64_t version = 0;
    snprintf(sql, sizeof sql, "INSERT INTO sqlite_sequence VALUES ('events', %" PRId64 ")", first_id);
    enum store_status status = run(store, "BEGIN IMMEDIATE");
    status = status ? status : ask(store, "PRAGMA user_version", &version);
    if (!version) {
        status = status ? status : run(store, SCHEMA);
        status = status ? status : run(store, sql);
    }
    return status ? status : run(store, "COMMIT");
}

/* Every user of the directory holds a shared lock, so only one that is alone may close others' commands. */
static enum store_status close_open_controls(struct store *store)
{
    if (store->lock_fd < 0)
        store->lock_fd = open(store->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    enum store_status status = STORE_OK;
    if (flock(store->lock_fd, LOCK_EX | LOCK_NB) == 0) {
        char sql[600];
        snprintf(
            sql, sizeof sql,
            "BEGIN IMMEDIATE; INSERT INTO events (time, kind, point, value, fields) SELECT %" PRId64
            ", 'control', point, value,"
            " fields || ',\"outcome\":\"unknown\",\"reason\":\"cimd ended before the outcome was "
            "known\",\"request\":'"
            " || request FROM open_controls ORDER BY request; DELETE FROM open_controls WHERE true; COMMIT",
            wall_now() / MILLISECOND);
        status = run(store, sql);
    }
    flock(store->lock_fd, LOCK_SH);
    store->recovered = status == STORE_OK;
    return status;
}

static enum store_status check_format(struct store *store, int64_t *version)
{
    char wal[4200];
    snprintf(wal, sizeof wal, "%s-wal", store->path);
    /* Closing would otherwise fold the log into a file that may not be ours to change. */
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, access(wal, F_OK) == 0, NULL);
    enum store_status status = ask(store, "PRAGMA user_version", version);
    if (status == STORE_OK && *version > JOURNAL_FORMAT) {
        snprintf(store->error, sizeof store->error,
                 "%s is from a newer cimd (format %" PRId64
                 ", where this one knows %d) and was left untouched;"
                 " use that version, or another --state directory",
                 store->path, *version, JOURNAL_FORMAT);
        return STORE_NEWER;
    }
    if (status == STORE_OK)
        sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    return status;
}

static void make_directories(const char *path)
{
    char partial[4096];
    for (const char *end = path; *end;) {
        end += 1 + strcspn(end + 1, "/");
        snprintf(partial, sizeof partial, "%.*s", (int)(end - path), path);
        mkdir(partial, 0750);
    }
}

static enum store_status open_file(struct store *store, int64_t first_id)
{
    int64_t version = 0;
    make_directories(store->directory);
    enum store_status status = status_of(
        store, sqlite3_open_v2(store->path, &store->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL));
    if (status == STORE_OK)
        sqlite3_busy_timeout(store->db, 1000);
    status = status ? status : check_format(store, &version);
    status = status ? status : run(store, SETTINGS);
    if (!version)
        status = status ? status : create_schema(store, first_id);
    for (size_t i = 0; !status && i < COUNT_OF(statements); i++)
        status =
            status_of(store, sqlite3_prepare_v2(store->db, statements[i], -1, &store->statements[i], NULL));
    if (!store->recovered)
        status = status ? status : close_open_controls(store);
    status = status ? status : note_last_id(store);
    if (status)
        store_close(store);
    return status;
}

enum store_status store_set_aside(struct store *store)
{
    static const char *const endings[] = {"-wal", "-shm", ""};
    char time[TIME_TEXT_SIZE], from[4200], to[4300], fields[4400];
    nanos wall = wall_now();
    if (store->db)
        sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    store_close(store);
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        snprintf(from, sizeof from, "%s%s", store->path, endings[i]);
        snprintf(to, sizeof to, "%s.damaged-%s%s", store->path, format_time(time, wall), endings[i]);
        if (rename(from, to) < 0 && errno != ENOENT) {
            snprintf(store->error, sizeof store->error, "%s is damaged, and cannot be set aside: %s",
                     store->path, strerror(errno));
            return STORE_FAILING;
        }
    }
    log_line(LOG_ERR, "the journal was damaged; it is kept as %s, and a new one begins", to);
    /* Ids must go on growing, and the old file cannot say where they stood. */
    enum store_status status = open_file(store, later(store->last_id, wall / MILLISECOND));
    snprintf(fields, sizeof fields, ",\"reason\":\"the journal was damaged, and is kept as %s\"",
             strrchr(to, '/') + 1);
    status = status ? status
                    : store_add_event(
                          store, &(struct event){"journal", "journal", "\"replaced\"", fields, .time = wall});
    return status ? STORE_FAILING : note_last_id(store);
}

enum store_status store_open(struct store *store)
{
    int moved = 0;
    if (store->db && (sqlite3_file_control(store->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved) || !moved))
        return STORE_OK;
    if (moved)
        log_line(LOG_WARNING, "%s was removed, so a new journal begins", store->path);
    store_close(store);
    enum store_status status = open_file(store, store->last_id);
    return status == STORE_DAMAGED ? store_set_aside(store) : status;
}

enum store_status store_verify(struct store *store)
{
    int64_t sound = 0;
    enum store_status status = ask(store, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)", &sound);
    return status == STORE_DAMAGED || (status == STORE_OK && !sound) ? store_set_aside(store) : status;
}

void store_each_memory(struct store *store,
                       void (*visit)(void *context, const char *key, const void *bytes, size_t size),
                       void *context)
{
    sqlite3 *db = store->db;
    /* A full disk has no room for the shared index of the log, which an exclusive reader does without. */
    if (!db && sqlite3_open_v2(store->path, &db, SQLITE_OPEN_READWRITE, NULL) == SQLITE_OK) {
        sqlite3_db_config(db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        sqlite3_exec(db, "PRAGMA locking_mode = EXCLUSIVE", NULL, NULL, NULL);
    }
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(db, "SELECT key, bytes FROM memories WHERE length(bytes) > 0", -1, &rows, NULL);
    while (sqlite3_step(rows) == SQLITE_ROW) {
        const void *bytes = sqlite3_column_blob(rows, 1);
        visit(context, (const char *)sqlite3_column_text(rows, 0), bytes,
              (size_t)sqlite3_column_bytes(rows, 1));
    }
    sqlite3_finalize(rows);
    if (db != store->db)
        sqlite3_close(db);
}

enum store_status store_begin(struct store *store)
{
    return run(store, "BEGIN IMMEDIATE");
}

enum store_status store_commit(struct store *store)
{
    enum store_status status = run(store, "COMMIT");
    if (status == STORE_OK)
        note_last_id(store);
    return status;
}

void store_roll_back(struct store *store)
{
    if (!store->db)
        return;
    sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    /* Otherwise it stays open: that keeps the log's index, without which nobody could read on a full disk. */
    if (!sqlite3_get_autocommit(store->db) || sqlite3_db_readonly(store->db, "main"))
        store_close(store);
}

static enum store_status step_with_event(struct store *store, enum statement which, const struct event *event)
{
    sqlite3_stmt *statement = store->statements[which];
    const char *const texts[] = {event->kind, event->point, event->value, event->fields};
    sqlite3_bind_int64(statement, 1, event->time / MILLISECOND);
    for (int i = 0; i < (int)COUNT_OF(texts); i++)
        sqlite3_bind_text(statement, 2 + i, texts[i], -1, SQLITE_STATIC);
    sqlite3_bind_int(statement, 6, event->notable);
    sqlite3_bind_int64(statement, 7, (int64_t)event->opens);
    sqlite3_bind_int64(statement, 8, (int64_t)event->closes);
    return step(store, statement);
}

enum store_status store_add_event(struct store *store, const struct event *event)
{
    enum store_status status = step_with_event(store, event->if_changed ? ADD_CHANGE : ADD_EVENT, event);
    if (status || !(event->if_changed || event->opens || event->closes))
        return status;
    return step_with_event(store,
                           event->if_changed ? SET_LATEST
                           : event->opens    ? OPEN_CONTROL
                                             : CLOSE_CONTROL,
                           event);
}

enum store_status store_add_memory(struct store *store, const char *key, const void *bytes, size_t size)
{
    sqlite3_stmt *statement = store->statements[SET_MEMORY];
    sqlite3_bind_text(statement, 1, key, -1, SQLITE_STATIC);
    sqlite3_bind_blob(statement, 2, bytes, (int)size, SQLITE_STATIC);
    return step(store, statement);
}

bool store_prune(struct store *store, nanos wall)
{
    int64_t page = 0, pages = 0, free_pages = 0;
    if (ask(store, "PRAGMA page_size", &page) || ask(store, "PRAGMA page_count", &pages) ||
        ask(store, "PRAGMA freelist_count", &free_pages) || !page)
        return false;
    int64_t most_pages = (store->limits.max_size - WAL_ALLOWANCE) / page;
    sqlite3_stmt *statement =
        store->statements[pages - free_pages > most_pages ? DELETE_OLDEST : DELETE_AGED];
    sqlite3_bind_int64(statement, 1, wall / MILLISECOND - store->limits.max_age / MILLISECOND);
    sqlite3_bind_int(statement, 2, PRUNE_BATCH);
    if (step(store, statement))
        return false;
    bool more = sqlite3_changes(store->db) == PRUNE_BATCH;
    if (pages <= most_pages || !(free_pages || sqlite3_changes(store->db)))
        return more;
    if (run(store, "PRAGMA incremental_vacuum(256)") || ask(store, "PRAGMA page_count", &pages))
        return false;
    /* The files shrink only at a checkpoint, which a quiet site might not reach for months. */
    if (pages <= most_pages)
        run(store, "PRAGMA wal_checkpoint(TRUNCATE)");
    return more || (pages > most_pages && free_pages);
}

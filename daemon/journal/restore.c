#include "daemon/journal/restore.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/clock.h"
#include "daemon/journal/files.h"
#include "daemon/journal/schema.h"
#include "daemon/journal/sql.h"

/* Events keep their ids. One that is there already is skipped; another event with its id breaks the merge
 * off. */
static const char ADD_EVENT[] =
    "INSERT INTO events SELECT ?1, ?2, ?3, ?4, ?5, ?6 WHERE NOT EXISTS (SELECT 1 FROM events"
    " WHERE id = ?1 AND time = ?2 AND kind = ?3 AND point = ?4 AND value = ?5 AND fields = ?6)";

static const char *name_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Returns NULL, or what makes the file unfit. *db must be closed either way. */
static const char *open_sound(const char *path, int flags, sqlite3 **db)
{
    int64_t format = 0;
    if (access(path, R_OK) < 0)
        return strerror(errno);
    int code = sqlite3_open_v2(path, db, flags, NULL);
    if (code == SQLITE_OK)
        code = schema_format(*db, &format);
    if (code == SQLITE_OK && format != JOURNAL_FORMAT)
        return format > JOURNAL_FORMAT ? "it is from a newer cimd" : "it is not a journal";
    if (code == SQLITE_OK)
        code = sql_check(*db);
    if (sql_means_damage(code))
        return "SQLite finds it damaged";
    return code == SQLITE_OK ? NULL : sqlite3_errstr(code);
}

static int record_restoration(sqlite3 *journal, int64_t added)
{
    return sql_run(
        journal,
        "INSERT INTO events (time, kind, point, value, fields) VALUES (%lld, 'journal', 'journal',"
        " '\"restored\"', ',\"restored\":%lld,\"reason\":\"a journal that was set aside was put back\"')",
        (long long)(wall_now() / MILLISECOND), (long long)added);
}

static int merge(sqlite3 *old, sqlite3 *journal, int64_t *added)
{
    int before = sqlite3_total_changes(journal);
    int code = sql_run(journal, "BEGIN IMMEDIATE");
    if (code == SQLITE_OK)
        code = sql_copy(old, "SELECT id, time, kind, point, value, fields FROM events", journal, ADD_EVENT);
    *added = sqlite3_total_changes(journal) - before;
    if (code == SQLITE_OK)
        code = schema_copy_state(old, journal);
    if (code == SQLITE_OK && *added)
        code = record_restoration(journal, *added);
    if (code == SQLITE_OK)
        code = sql_run(journal, "COMMIT");
    if (code != SQLITE_OK)
        sql_run(journal, "ROLLBACK");
    return code;
}

/* Under its new name it is no longer offered, and nothing is deleted. */
static void mark_as_restored(const char *path)
{
    const char *name = name_of(path);
    if (strncmp(name, SET_ASIDE_PREFIX, strlen(SET_ASIDE_PREFIX)) != 0)
        return;
    char renamed[PATH_MAX];
    snprintf(renamed, sizeof renamed, "%.*s" RESTORED_PREFIX "%s", (int)(name - path), path,
             name + strlen(SET_ASIDE_PREFIX));
    if (!files_rename(path, renamed))
        fprintf(stderr, "%s: cannot rename it: %s\n", path, strerror(errno));
}

static bool restore_file(sqlite3 *journal, const char *path)
{
    sqlite3 *old = NULL;
    int64_t added = 0;
    const char *obstacle = open_sound(path, SQLITE_OPEN_READONLY, &old);
    if (!obstacle) {
        int code = merge(old, journal, &added);
        if (code == SQLITE_CONSTRAINT)
            obstacle = "the present journal has given its ids to other events";
        else if (code != SQLITE_OK)
            obstacle = sqlite3_errstr(code);
    }
    sqlite3_close(old);
    if (obstacle) {
        fprintf(stderr, "%s: not restored: %s\n", path, obstacle);
        return false;
    }
    printf("%s: %lld events restored\n", path, (long long)added);
    mark_as_restored(path);
    return true;
}

static bool restore_files(const char *directory, char *const *files, size_t count)
{
    char path[PATH_MAX];
    sqlite3 *journal = NULL;
    snprintf(path, sizeof path, "%s/" JOURNAL_NAME, directory);
    const char *obstacle = open_sound(path, SQLITE_OPEN_READWRITE, &journal);
    if (obstacle) {
        fprintf(stderr, "nothing was restored: %s: %s\n", path, obstacle);
        sqlite3_close(journal);
        return false;
    }
    sql_run(journal, "PRAGMA synchronous = FULL");
    bool all = true;
    /* The newest first, since the first file that has a point's last value or a memory supplies it. */
    for (size_t i = count; i > 0; i--)
        if (!restore_file(journal, files[i - 1]))
            all = false;
    sqlite3_close(journal);
    return all;
}

static bool restore_set_aside(const char *directory)
{
    glob_t found;
    files_find_set_aside(directory, &found);
    bool all = true;
    if (found.gl_pathc)
        all = restore_files(directory, found.gl_pathv, found.gl_pathc);
    else
        printf("No journal has been set aside in %s.\n", directory);
    globfree(&found);
    return all;
}

bool restore_journals(const char *directory, char *const *files, size_t count)
{
    int lock_fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock_fd < 0) {
        fprintf(stderr, "nothing was restored: %s: %s\n", directory, strerror(errno));
        return false;
    }
    /* A long merge would keep a running daemon from recording its commands, and so from sending them. */
    bool all = false;
    if (flock(lock_fd, LOCK_EX | LOCK_NB) < 0)
        fprintf(stderr, "nothing was restored: %s is in use; stop cimd first\n", directory);
    else if (count)
        all = restore_files(directory, files, count);
    else
        all = restore_set_aside(directory);
    close(lock_fd);
    return all;
}

#include "daemon/journal/sql.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static int plain(int code)
{
    return code == SQLITE_DONE || code == SQLITE_ROW ? SQLITE_OK : code;
}

int sql_run(sqlite3 *db, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    int code = sql ? sqlite3_exec(db, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
    sqlite3_free(sql);
    return code;
}

int sql_ask(sqlite3 *db, int64_t *answer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    sqlite3_stmt *statement = NULL;
    int code = sql ? sqlite3_prepare_v2(db, sql, -1, &statement, NULL) : SQLITE_NOMEM;
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    *answer = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    sqlite3_free(sql);
    return plain(code);
}

int sql_step(sqlite3_stmt *statement)
{
    int code = sqlite3_step(statement);
    sqlite3_reset(statement);
    return plain(code);
}

static int copy_rows(sqlite3_stmt *rows, sqlite3_stmt *insert)
{
    int code;
    while ((code = sqlite3_step(rows)) == SQLITE_ROW) {
        for (int i = 0; i < sqlite3_column_count(rows); i++)
            sqlite3_bind_value(insert, i + 1, sqlite3_column_value(rows, i));
        code = sql_step(insert);
        if (code != SQLITE_OK)
            break;
    }
    return plain(code);
}

int sql_copy(sqlite3 *from, const char *select, sqlite3 *to, const char *insert)
{
    sqlite3_stmt *rows = NULL, *inserter = NULL;
    int code = sqlite3_prepare_v2(from, select, -1, &rows, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_prepare_v2(to, insert, -1, &inserter, NULL);
    if (code == SQLITE_OK)
        code = copy_rows(rows, inserter);
    sqlite3_finalize(rows);
    sqlite3_finalize(inserter);
    return code;
}

/* A page that the disk would not deliver is reported like a bad one, but with the code of the read. */
static int code_of_finding(const char *finding)
{
    static const char mark[] = "error code=";
    if (!finding)
        return SQLITE_NOMEM;
    if (strcmp(finding, "ok") == 0)
        return SQLITE_OK;
    const char *code = strstr(finding, mark);
    if (code && (strtol(code + strlen(mark), NULL, 10) & 0xff) == SQLITE_IOERR)
        return SQLITE_IOERR;
    return strstr(finding, "failed to get page") ? SQLITE_IOERR : SQLITE_CORRUPT;
}

int sql_check(sqlite3 *db)
{
    /* Not the function pragma_quick_check(1), whose argument newer versions take for the name of a table. */
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(db, "PRAGMA quick_check(1)", -1, &statement, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    if (code == SQLITE_ROW)
        code = code_of_finding((const char *)sqlite3_column_text(statement, 0));
    sqlite3_finalize(statement);
    return plain(code);
}

bool sql_means_damage(int code)
{
    int primary = code & 0xff;
    return primary == SQLITE_CORRUPT || primary == SQLITE_NOTADB;
}

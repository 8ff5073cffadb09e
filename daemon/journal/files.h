/* The journal's files in the state directory. */
#pragma once

#include <glob.h>
#include <stdbool.h>

#define JOURNAL_NAME "journal.db"
#define SET_ASIDE_PREFIX JOURNAL_NAME ".damaged-"
#define RESTORED_PREFIX JOURNAL_NAME ".restored-"

void files_make_directory(const char *directory);

/* Renames a database together with its write-ahead log. False, with errno, if it cannot. */
bool files_rename(const char *from, const char *to);

bool files_has_log(const char *path);

/* Lists the journals that were set aside, the oldest first. Free it with globfree(). */
void files_find_set_aside(const char *directory, glob_t *found);

/* cimd --restore-journal: merges journals that were set aside into the present one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/*
 * With no files, takes all that were set aside in the directory. Reports on standard output and error.
 * Returns whether every one was restored.
 */
bool restore_journals(const char *directory, char *const *files, size_t count);

#include "daemon/journal/files.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/arena.h"
#include "common/buffer.h"

void files_make_directory(const char *directory)
{
    char partial[PATH_MAX];
    for (const char *end = directory; *end;) {
        end += 1 + strcspn(end + 1, "/");
        snprintf(partial, sizeof partial, "%.*s", (int)(end - directory), directory);
        mkdir(partial, 0750);
    }
}

bool files_rename(const char *from, const char *to)
{
    /* The log goes first: one that was left behind would be applied to the next file of that name. */
    static const char *const endings[] = {"-wal", "-shm", ""};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        char old_name[PATH_MAX], new_name[PATH_MAX];
        snprintf(old_name, sizeof old_name, "%s%s", from, endings[i]);
        snprintf(new_name, sizeof new_name, "%s%s", to, endings[i]);
        if (rename(old_name, new_name) < 0 && errno != ENOENT)
            return false;
    }
    return true;
}

bool files_has_log(const char *path)
{
    char log[PATH_MAX];
    snprintf(log, sizeof log, "%s-wal", path);
    return access(log, F_OK) == 0;
}

void files_find_set_aside(const char *directory, glob_t *found)
{
    struct buffer pattern = {0};
    for (const char *at = directory; *at; at++) {
        if (strchr("*?[\\", *at))
            buffer_puts(&pattern, "\\");
        buffer_append(&pattern, at, 1);
    }
    /* The time ends in Z, which leaves the logs out. */
    buffer_puts(&pattern, "/" SET_ASIDE_PREFIX "*Z");
    *found = (glob_t){0};
    glob(buffer_text(&pattern), 0, NULL, found);
    buffer_free(&pattern);
}

#include "daemon/user_directory.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/arena.h"
#include "common/text.h"

/* A group's entry lists its members, so it has no fixed size. */
enum { FIRST_ROOM = 4096, MOST_ROOM = 16 << 20 };

int user_directory_group(const char *name, gid_t *gid)
{
    int error = ERANGE;
    for (size_t size = FIRST_ROOM; error == ERANGE && size <= MOST_ROOM; size *= 4) {
        struct group entry, *found = NULL;
        char *room = must_alloc(size);
        error = getgrnam_r(name, &entry, room, size, &found);
        *gid = found ? found->gr_gid : NO_GROUP;
        free(room);
    }
    /* Some directories say "not found" in these words. */
    return error == ENOENT || error == ESRCH ? 0 : error;
}

bool user_directory_name(uid_t uid, char *name, size_t size)
{
    char room[4 * FIRST_ROOM];
    struct passwd entry, *found = NULL;
    if (getpwuid_r(uid, &entry, room, sizeof room, &found) != 0 || !found)
        return false;
    text_printable(name, size, found->pw_name, strlen(found->pw_name));
    return true;
}

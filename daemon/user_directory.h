/* The system's users and groups. They may be kept on another machine, so each call may take very long. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#define NO_GROUP ((gid_t)-1)

/* Returns 0, or the errno of a directory that failed. *gid is NO_GROUP unless the group was found. */
int user_directory_group(const char *name, gid_t *gid);

/* Writes the name as printable text. False if there is none. */
bool user_directory_name(uid_t uid, char *name, size_t size);

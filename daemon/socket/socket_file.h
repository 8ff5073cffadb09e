/* The socket's file. All of these may wait for the file system, so none is called while a line runs. */
#pragma once

#include <sys/types.h>

/*
 * Takes over a file that was left behind, and never one that is in use. Returns a listening socket that only
 * we can connect to, or -1 after logging why.
 */
int socket_file_create(const char *path, ino_t *inode);

/* Gives the socket to the named group if that exists, and opens it to all if not. */
void socket_file_admit(const char *path, const char *group);

/* Unless another daemon has put its own there. */
void socket_file_remove(const char *path, ino_t inode);

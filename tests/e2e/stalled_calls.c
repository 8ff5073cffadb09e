/*
 * Preloaded, it makes a call hang for as long as a file of that call's name exists in $STALL_DIRECTORY.
 * When a call begins to hang, it creates NAME.reached there.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <netdb.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Declares the function that the program calls in place of `name`. */
#define REPLACES(name) __asm__(#name)

int find_user(uid_t uid, struct passwd *entry, char *room, size_t size, struct passwd **found)
    REPLACES(getpwuid_r);
int find_group(const char *name, struct group *entry, char *room, size_t size, struct group **found)
    REPLACES(getgrnam_r);
int find_host(const char *host, const char *service, const struct addrinfo *hints, struct addrinfo **found)
    REPLACES(getaddrinfo);
int lock_file(int fd, int operation) REPLACES(flock);
int sync_file(int fd) REPLACES(fsync);
int sync_data(int fd) REPLACES(fdatasync);
int check_file(const char *path, int mode) REPLACES(access);
int await_socket(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *signals)
    REPLACES(ppoll);

/* Returns the real function. */
static void *stall(const char *name)
{
    char path[PATH_MAX], reached[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s/%s", getenv("STALL_DIRECTORY"), name);
    snprintf(reached, sizeof reached, "%s.reached", path);
    if (faccessat(AT_FDCWD, path, F_OK, 0) == 0)
        close(creat(reached, 0600));
    while (faccessat(AT_FDCWD, path, F_OK, 0) == 0)
        usleep(10000);
    return dlsym(RTLD_NEXT, name);
}

int find_user(uid_t uid, struct passwd *entry, char *room, size_t size, struct passwd **found)
{
    __typeof__(find_user) *real = stall("getpwuid_r");
    return real(uid, entry, room, size, found);
}

int find_group(const char *name, struct group *entry, char *room, size_t size, struct group **found)
{
    __typeof__(find_group) *real = stall("getgrnam_r");
    return real(name, entry, room, size, found);
}

int find_host(const char *host, const char *service, const struct addrinfo *hints, struct addrinfo **found)
{
    __typeof__(find_host) *real = stall("getaddrinfo");
    return real(host, service, hints, found);
}

int lock_file(int fd, int operation)
{
    __typeof__(lock_file) *real = stall("flock");
    return real(fd, operation);
}

int sync_file(int fd)
{
    __typeof__(sync_file) *real = stall("fsync");
    return real(fd);
}

/* SQLite calls one or the other, as it was built. */
int sync_data(int fd)
{
    return sync_file(fd);
}

int check_file(const char *path, int mode)
{
    __typeof__(check_file) *real = stall("access");
    return real(path, mode);
}

int await_socket(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *signals)
{
    __typeof__(await_socket) *real = stall("ppoll");
    return real(fds, count, timeout, signals);
}

#include "daemon/port/tty_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "common/process.h"

bool tty_is_pseudo(int fd)
{
    enum { FIRST_PTY_MAJOR = 136, LAST_PTY_MAJOR = 143 };
    struct stat status;
    return fstat(fd, &status) == 0 && major(status.st_rdev) >= FIRST_PTY_MAJOR &&
           major(status.st_rdev) <= LAST_PTY_MAJOR;
}

/* Returns 0 if there is none. A line of /proc/locks reads "1: FLOCK ADVISORY WRITE 4711 00:18:5 0 EOF". */
static pid_t lock_holder(const char *path)
{
    struct stat status;
    char file[64], line[256], pid[16], locked[64];
    FILE *locks = stat(path, &status) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (!locks)
        return 0;
    snprintf(file, sizeof file, "%02x:%02x:%ju", major(status.st_dev), minor(status.st_dev),
             (uintmax_t)status.st_ino);
    pid_t holder = 0;
    while (!holder && fgets(line, sizeof line, locks))
        if (sscanf(line, "%*s FLOCK %*s %*s %15s %63s", pid, locked) == 2 && strcmp(locked, file) == 0)
            holder = (pid_t)strtol(pid, NULL, 10);
    fclose(locks);
    return holder;
}

static void name_holder(const char *path, pid_t holder, struct buffer *failure)
{
    char name[PROCESS_NAME_SIZE];
    if (holder > 0)
        buffer_printf(failure, "%s is in use by %s (pid %d)", path, process_name(holder, name), holder);
    else
        buffer_printf(failure, "%s is in use by another program", path);
}

/* Root gets past TIOCEXCL, so it must ask. On a pseudo-terminal the flag outlives a killed owner. */
static bool is_exclusive(int fd)
{
    int exclusive = 0;
    return !tty_is_pseudo(fd) && ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive;
}

int tty_claim(const char *path, struct buffer *failure)
{
    /* Opening raises RTS and DTR, which may be the holder's 2-wire link. So look first, for every port. */
    pid_t holder = lock_holder(path);
    if (holder) {
        name_holder(path, holder, failure);
        return -1;
    }
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 && errno == EBUSY) {
        name_holder(path, lock_holder(path), failure);
        return -1;
    }
    if (fd < 0) {
        buffer_printf(failure, "cannot open %s: %s%s", path, strerror(errno),
                      errno == EACCES ? "; is the user in the group dialout?" : "");
        return -1;
    }
    if (!isatty(fd)) {
        close(fd);
        buffer_printf(failure, "%s is not a serial port", path);
        return -1;
    }
    if (flock(fd, LOCK_EX | LOCK_NB) < 0 || is_exclusive(fd)) {
        close(fd);
        name_holder(path, lock_holder(path), failure);
        return -1;
    }
    return fd;
}

void tty_release(int fd)
{
    /* Unsent bytes would make close() wait, and must not go out later. */
    if (!tty_is_pseudo(fd))
        tcflush(fd, TCOFLUSH);
    ioctl(fd, TIOCNXCL);
    close(fd);
}

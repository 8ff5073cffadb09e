/* Keeps two programs off one port, by whatever path each reaches it. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "common/process.h"
#include "daemon/port/port.h"

bool tty_is_pseudo(int fd)
{
    enum { FIRST_PTY_MAJOR = 136, LAST_PTY_MAJOR = 143 };
    struct stat status;
    return fstat(fd, &status) == 0 && major(status.st_rdev) >= FIRST_PTY_MAJOR &&
           major(status.st_rdev) <= LAST_PTY_MAJOR;
}

/* A line of /proc/locks reads "1: FLOCK ADVISORY WRITE 4711 00:18:5 0 EOF". */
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

static void fail_as_taken(struct port *port)
{
    char name[PROCESS_NAME_SIZE];
    pid_t holder = lock_holder(port->config->path);
    if (holder > 0)
        port_fail(port, "%s is in use by %s (pid %d)", port->config->path, process_name(holder, name),
                  holder);
    else
        port_fail(port, "%s is in use by another program", port->config->path);
}

int tty_claim(struct port *port)
{
    const char *path = port->config->path;
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC), exclusive = 0;
    if (fd < 0) {
        if (errno == EBUSY)
            fail_as_taken(port);
        else
            port_fail(port, "cannot open %s: %s%s", path, strerror(errno),
                      errno == EACCES ? "; is the user in the group dialout?" : "");
        return -1;
    }
    if (!isatty(fd)) {
        port_fail(port, "%s is not a serial port", path);
    } else if (flock(fd, LOCK_EX | LOCK_NB) < 0 ||
               (!tty_is_pseudo(fd) && ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive)) {
        /* Root gets past TIOCEXCL, so it must ask. On a pseudo-terminal the flag outlives a killed owner. */
        fail_as_taken(port);
    } else {
        return fd;
    }
    close(fd);
    return -1;
}

void tty_release(int fd)
{
    /* Unsent bytes would make close() wait, and must not go out later. */
    if (!tty_is_pseudo(fd))
        tcflush(fd, TCOFLUSH);
    ioctl(fd, TIOCNXCL);
    close(fd);
}

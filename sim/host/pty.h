/* A pseudo-terminal that passes for a serial port. */
#pragma once

#include "sim/line.h"

struct pty {
    int slave; /* held open, so that the master side never hangs up */
    int watch; /* inotify's descriptor for it */
    int users; /* other programs that have it open */
    char device[32];
    const char *links[2];
};

/* Returns the master side, or -1 after logging why. Openings and closings are reported to `inotify`. */
int pty_open(struct pty *pty, const struct sim_line *line, const char *link, int inotify);
void pty_close(struct pty *pty, int inotify);

bool pty_speed_matches(const struct pty *pty, const struct sim_line *line);

/* Does what a real port does on its last close, which the slave that we hold prevents. */
void pty_release(const struct pty *pty);

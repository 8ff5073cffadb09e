/* Joins a simulated line to the outside: a pseudo-terminal, and a loopback socket for a serial server. */
#pragma once

#include "sim/host/loop.h"
#include "sim/host/pty.h"

/* One way in to the line. */
struct inlet {
    struct watch watch;
    nanos known_empty;
};

struct port {
    struct loop *loop;
    struct sim_line *line;
    const char *link;
    int inotify;

    struct pty pty;
    struct inlet terminal, connection;
    struct watch listener;
    struct inlet *speaker; /* where replies go; NULL while nobody listens */
    bool serving, muted;
    unsigned reboots;
    nanos last_heard;
};

/* Returns false after logging why. The port must be closed either way. */
bool port_open(struct port *port, struct loop *loop, struct sim_line *line, const char *link, int inotify);
void port_close(struct port *port);

/* Makes the descriptors follow what commands did to the line. Returns false if one cannot be made. */
bool port_follow_line(struct port *port, nanos now);

/* Reads what has come. Finding nothing is useful too: it narrows down when the next request was sent. */
void port_listen(struct port *port);

/* Writes what is due, and returns when to be called again. */
nanos port_speak(struct port *port, nanos now);

/* The last program that had the pseudo-terminal open has closed it. */
void port_abandoned(struct port *port);

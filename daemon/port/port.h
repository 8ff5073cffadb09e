/* Ties a line to a real port on the loop: opens it, feeds the line bytes and time, and opens it again. */
#pragma once

#include <uv.h>

#include "daemon/line.h"
#include "daemon/port/alarm.h"

struct port {
    struct port *next;
    uv_loop_t *loop;
    struct line *line;
    const struct port_config *config;
    const struct medium *medium;
    void *handle; /* the medium's own */
    void (*on_finished)(void *context);
    void *context;

    int fd;
    uv_poll_t *watcher;
    int watched_events;
    struct alarm alarm;
    uv_poll_t timer;
    nanos retry_at;
    enum { PORT_HELD, PORT_CLOSED, PORT_CONNECTING, PORT_OPEN } state;
    bool purge_wanted, level;
    char failure[320]; /* found while the line was running, and acted on after it */
};

struct medium {
    /* Ends in port_opened() or port_fail(), at once or later. */
    void (*open)(struct port *port);
    void (*close)(struct port *port);
    /* These return -1 and set errno if they fail. */
    int (*write)(struct port *port, const uint8_t *bytes, size_t length);
    int (*set_level)(struct port *port, bool high);
    int (*get_level)(struct port *port);
    /* While connecting: the descriptor is ready, or else retry_at has come. */
    void (*progress)(struct port *port, bool ready);
    bool purged_by_reopening;
};

extern const struct medium serial_medium, server_medium, virtual_pins, modem_pins, gpio_pins;

/* The port stays closed until port_start(). `on_finished` is called once its line has retired. */
struct port *port_create(uv_loop_t *loop, struct site *site, struct port_config *config,
                         void (*on_finished)(void *), void *context);
void port_start(struct port *port);
void port_destroy(struct port *port);

/* For the media. */
void port_watch(struct port *port, int fd, int events);
void port_opened(struct port *port);
void port_fail(struct port *port, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Opens a terminal device for us alone, touching none of its settings. Returns -1 after port_fail(). */
int tty_claim(struct port *port);
void tty_release(int fd);
bool tty_is_pseudo(int fd);

/* In tty_speed.c, apart because the kernel's termios clashes with the C library's. Returns the rate in force,
 * or -1. */
int64_t tty_set_speed(int fd, int64_t baud);

/* What a port is made of: a serial port, a serial server, or two pins. A medium knows nothing of the loop. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"

/* A copy of what opening needs, since opening may outlast the configuration. */
struct medium_settings {
    const char *place; /* the path, or the serial server as the user wrote it */

    const char *host;
    uint16_t tcp_port;

    int baud, stop_bits;
    char parity; /* N, E or O */
    bool rs485, modbus;

    unsigned output, input; /* GPIO offsets, or TIOCM bits */
    bool rests_high;
};

/* One attempt to open a medium. */
struct attempt {
    const struct medium_settings *settings;
    bool after_failure;
    atomic_bool unwanted; /* set from the loop, so that a long attempt can end early */
    struct buffer failure;
};

struct medium {
    /* These two may block, and run on an errand. `open` returns a handle, or NULL with the failure. */
    void *(*open)(struct attempt *attempt);
    void (*close)(void *handle);

    /* The others run on the loop, and are NULL where they do not apply. They fail with -1 and errno. */
    int (*descriptor)(void *handle);
    int (*write)(void *handle, const uint8_t *bytes, size_t length);
    int (*set_level)(void *handle, bool high);
    int (*get_level)(void *handle); /* without it, the level is the last byte that was read: '0' or '1' */

    /* Whether something that was written may still be on its way to the line. Closing discards it. */
    bool (*may_hold_output)(void *handle);

    bool others_move_level;
};

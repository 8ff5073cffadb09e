/*
 * The wire that a link drives, on a medium that is open. It never runs the line: it notes what goes wrong,
 * and the port acts on that once the line has run.
 */
#pragma once

#include "daemon/port/medium.h"
#include "daemon/port/timer.h"
#include "daemon/site/line.h"

enum { FAILURE_SIZE = 320 };

/* Only real_wire.c writes it. */
struct real_wire {
    const struct medium *medium;
    const struct medium_settings *settings;
    struct port_timer *timer;
    struct line *line; /* told when a purge closes the medium */
    void *handle;      /* NULL while the medium is not open */

    char failure[FAILURE_SIZE]; /* empty while all is well */
    bool has_hung_up;           /* that is the failure */
    bool purge_wanted;

    bool level_set, level_heard;
    nanos repeat_level_at;
};

/* The timer is set whenever the line asks to run. */
void real_wire_init(struct real_wire *wire, const struct medium *medium,
                    const struct medium_settings *settings, struct port_timer *timer, struct line *line);
struct wire real_wire_calls(struct real_wire *wire);

void real_wire_attach(struct real_wire *wire, void *handle);

/* Puts the output to rest, forgets the failure and the purge, and returns the handle for closing. */
void *real_wire_detach(struct real_wire *wire);

/* Returns how many bytes were waiting. */
size_t real_wire_read(struct real_wire *wire, uint8_t *bytes, size_t size);
void real_wire_hung_up(struct real_wire *wire);

/* Undoes what other programs do to the output. Returns when it must be called again. */
nanos real_wire_hold_level(struct real_wire *wire, nanos now);

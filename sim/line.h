/* One wire between the master and some devices, whatever is spoken on it. */
#pragma once

#include "sim/faults.h"
#include "sim/outbox.h"
#include "sim/site.h"

enum { MAX_FRAME = 264, KEPT_FRAMES = 4096, KEPT_FRAME_BYTES = 118 };

/* When something happened, as far as the simulator can tell. */
struct moment {
    nanos earliest, latest;
};

struct link {
    void (*feed)(struct sim_line *line, const uint8_t *bytes, size_t length, struct moment when);
    /* Both optional: for a link that fills the outbox as time passes. */
    nanos (*deadline)(const struct sim_line *line);
    void (*advance)(struct sim_line *line, nanos now);
    bool has_no_baud;
};

struct kept_frame {
    nanos time;
    uint16_t length;
    uint8_t bytes[KEPT_FRAME_BYTES];
};

struct sim_line {
    struct sim_line *next;
    struct sim_site *site;
    const char *name;
    const struct link *link;
    struct sim_device *devices;
    struct sim_device *owner; /* of a link that serves one device */

    const char *path, *server;
    int protocol, parity;
    int64_t baud, stop_bits;
    bool invert_output, invert_input;
    nanos character, gap;

    bool unplugged, muted, strict;
    nanos rebooting_until;
    unsigned reboots;
    struct fault faults[FAULT_KINDS];
    struct outbox outbox;

    struct {
        uint8_t bytes[MAX_FRAME];
        size_t length;
        struct moment began;
        nanos last_heard;
    } incoming;
    struct {
        nanos ended; /* at the earliest */
        bool to_melpro;
    } last_request;
    uint64_t good_frames, bad_frames; /* never reset: devices have counters of their own */

    struct sim_line_counters counters;
    struct kept_frame *frames;
    size_t frame_count;
};

enum { PROTOCOL_RTU, PROTOCOL_MODBUS_TCP };

extern const struct link modbus_link;
extern const struct verb line_verbs[];
extern const char *const rule_names[SIM_RULES];

/* Adds a line at 9600 8N1 to the site. Call line_set_speed after changing that. */
struct sim_line *bus_create(struct sim_site *site, const char *name, const struct link *link);
void line_set_speed(struct sim_line *line);

/* Forgets what is on the wire in both directions. */
void line_flush(struct sim_line *line);

void line_keep_frame(struct sim_line *line, const uint8_t *bytes, size_t length, nanos time);
void line_break_rule(struct sim_line *line, enum sim_rule rule, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

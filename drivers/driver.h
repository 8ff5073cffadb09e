/*
 * A device family. A driver does no I/O, reads no clock and has no static state: it declares tables,
 * asks for transactions and is handed replies. Only `declare` is required; breaker_cim.c uses most of
 * the rest. The calls that a driver may make are those of point.h and command.h, and those below.
 */
#pragma once

#include "common/keys.h"
#include "drivers/command.h"

/* What one configured device offers. */
struct catalog {
    struct block_def *blocks;
    struct point_def *points;
    struct command_def *commands;
    size_t block_count, point_count, command_count;

    /* For the driver while it declares. */
    struct arena *arena; /* lives as long as the device */
    struct mistakes *mistakes;
    struct origin origin; /* of the device */
    nanos poll;           /* the user's period for the most urgent points, or 0 */
    bool control;
};

/* Each copies its argument, and returns the copy, which may be changed until the next one is added. */
struct block_def *catalog_block(struct catalog *catalog, struct block_def block);
struct point_def *catalog_point(struct catalog *catalog, struct point_def point);
struct command_def *catalog_command(struct catalog *catalog, struct command_def command);
void catalog_points(struct catalog *catalog, const struct point_def *points, size_t count);
void catalog_commands(struct catalog *catalog, const struct command_def *commands, size_t count);
void catalog_free(struct catalog *catalog);

/* An entry from a device's own log. */
struct record {
    const char *log;         /* follows the device's name in the event's point; may be NULL */
    const char *what;        /* printable */
    const char *device_time; /* may be NULL */
    const char *fields;      /* further members of the JSON object, each after a comma; may be NULL */
};

/* The device as its driver sees it. */
struct unit {
    const void *settings;
    void *state; /* state_size bytes, zeroed at the start */
    uint8_t address;
    const char *problem; /* set while the device answers but cannot be used; shown as the reason */
    const struct unit_calls *calls;
};

struct unit_calls {
    /* Has a block read ahead of routine ones, or with `now` as if a user were waiting. */
    void (*want)(struct unit *unit, unsigned block, bool now);
    /* Whether a read asked for with `now` is still to come. */
    bool (*awaited)(const struct unit *unit, unsigned block);
    /* Turns a block's points stale, and has it read again. */
    void (*outdate)(struct unit *unit, unsigned block, const char *reason);
    /* The value of one of the device's points, or NULL unless it is good. */
    const struct value *(*value)(const struct unit *unit, const char *name);
    void (*record)(struct unit *unit, const struct record *record);
    /* Keeps bytes across restarts, in one commit with the records just made. Their layout is a format. */
    void (*remember)(struct unit *unit, const void *memory, size_t size);
    /* Adds a device of the driver's `behind` family, unless its address is taken. */
    void (*discover)(struct unit *unit, uint8_t address);
};

/* Whether a good point has this value. */
bool unit_shows(const struct unit *unit, const char *name, struct value value);

/* Records that a device's log overflowed while we were away. */
void unit_record_gap(struct unit *unit, const char *log);

enum access {
    ACCESS_OPEN,
    ACCESS_LOGIN,  /* send this request first */
    ACCESS_DENIED, /* unit->problem says why; send this request instead, to see that the device is there */
    ACCESS_CLOSED, /* unit->problem says why; send nothing */
};

/* A login. It also serves the devices that are configured `via` this one. */
struct session {
    enum access (*next)(struct unit *unit, nanos now, struct request *request);
    void (*login_replied)(struct unit *unit, const struct reply *reply);
    /* Sees every other reply. Returns true if it failed only for want of a login. */
    bool (*observe)(struct unit *unit, const struct reply *reply, nanos now);
    /* A plan's own login has replaced ours. */
    void (*replaced)(struct unit *unit);
    /* The request that ends the session, if one is open. */
    bool (*farewell)(struct unit *unit, struct request *request);
};

/* What becomes of a good reply. */
struct verdict {
    bool withhold; /* the block is not read yet: ask again */
    nanos after;
};

struct line_rules {
    nanos timeout;      /* for a reply to begin, unless configured */
    nanos quiet_before; /* since the last frame on the line, before a request to this device */
    nanos quiet_after;  /* since its reply, before a request to anyone */
    nanos spacing;      /* between the starts of two requests, plus transmission, if either is to it */
    nanos reply_pauses; /* that it may make for every 16 characters of a reply */
};

enum link_kind { LINK_MODBUS, LINK_SEL_ASCII, LINK_TWO_WIRE };

/* A read by which a scan tells the family; all of a driver's must match. */
struct fingerprint {
    uint8_t function;
    uint16_t address, count;
    bool (*matches)(const struct reply *reply, uint8_t unit);
};

struct address_range {
    uint16_t first, count;
};

/* A second port to the same device, run as a device of its own. */
struct companion {
    const struct driver *driver; /* shares the settings */
    const char *name;            /* appended to the device's */
    const char *path;            /* NULL if not configured */
    int64_t baud;
};

struct driver {
    const char *name, *summary, *maturity;
    enum link_kind link;
    int64_t max_address;
    const int64_t *bauds; /* those that the device offers, ending in 0; NULL for any */
    struct line_rules rules;
    nanos (*quiet_before)(int64_t baud); /* where that rule depends on the rate */

    const struct key *keys;
    size_t settings_size, state_size;
    void (*declare)(struct catalog *catalog, const void *settings);
    struct companion (*companion)(const void *settings);
    /* `memory` is what was last remembered, or NULL. */
    void (*start)(struct unit *unit, const void *memory, size_t size);

    const struct session *session;
    /* Replaces the plain read of a block. */
    void (*ask)(struct unit *unit, unsigned block, struct request *request);
    /* Sees each good reply before its points are decoded. */
    struct verdict (*answered)(struct unit *unit, unsigned block, const struct reply *reply, nanos now);
    /* Sees a block's points being given up for now: silence, an exception or a lost port. */
    void (*failed)(struct unit *unit, unsigned block);
    /* Why a whole block's data is invalid, or NULL; asked for each of its points. */
    const char *(*invalid)(const struct point_def *point, const struct sample *sample);
    bool splits_blocks;                           /* a block that draws an exception may be read in parts */
    const char *silence;                          /* what a missing reply means, if not "no reply" */
    const char *exceptions[EXCEPTION_DEVICE + 1]; /* what they mean in answer to a command */

    /* Raw access. */
    struct address_range secret_reads, secret_writes;
    bool lacks_function_6;
    planner *before_raw_write;
    void (*raw_write_intended)(struct unit *unit, const struct request *request);

    /* Scanning. */
    const struct fingerprint *fingerprints; /* ending in function 0 */
    const struct driver *behind;            /* the family that is reached through this one */
    struct fingerprint behind_list;         /* the read that lists them */
    size_t (*list_behind)(const struct reply *reply, uint8_t addresses[256]);
};

/* The registry, ending in NULL. */
extern const struct driver *const drivers[];

const struct driver *driver_find(const char *name);

/* Declares what a driver offers with its default settings, and returns those. */
void *driver_declare_defaults(const struct driver *driver, struct arena *arena, struct catalog *catalog);

/* For fingerprints. */
bool reply_is_ok(const struct reply *reply, uint8_t unit);
bool reply_is_not_ok(const struct reply *reply, uint8_t unit);

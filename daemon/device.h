/* A device at run time: its blocks, its points, and whether it answers. */
#pragma once

#include "daemon/config/config.h"

enum { POINT_NAME_SIZE = 160 };

struct point {
    const struct point_def *def;
    struct device *device;
    struct value value;
    char *text; /* holds the value, if that is free text */
    const char *reason;
    nanos time, changed;       /* wall time; 0 if never read */
    uint64_t watchers, unsent; /* a bit for each subscriber */
    enum quality quality;
    uint16_t block;
    bool unrecorded;
};

struct block {
    struct block_def def;
    uint32_t first, count; /* its points, in device->by_block */
    nanos due, not_before, read_at;
    uint64_t wanted, served;   /* someone waits while wanted is the greater */
    uint64_t published, heard; /* hashes of replies */
    uint8_t misses, redos, refusals, doubts;
    bool answers;  /* the last time that anything answered, this did */
    bool prompted; /* by the driver */
    bool unread;   /* since the device came into contact */
};

/* The queues that the scheduler takes from. The middle four are the urgencies. */
enum queue {
    QUEUE_FIRST_STATES,
    QUEUE_DEMANDED,
    QUEUE_STATE,
    QUEUE_MEASUREMENT,
    QUEUE_RECORDS,
    QUEUE_INFO,
    QUEUE_IDLE,
    QUEUE_COUNT,
};

struct candidate {
    struct block *block;
    nanos ready_at;
};

enum contact { CONTACT_UNTRIED, CONTACT_ONLINE, CONTACT_OFFLINE };

struct device {
    struct unit unit; /* first, so that a driver's calls lead back here */
    const struct driver *driver;
    struct device_config *config;
    const char *name;
    struct line *line;
    struct device *gate; /* holds the login: the device itself, or the one that it is behind */
    struct device *next_on_line, *next_in_site;
    uint64_t serial; /* ascends along the site's list */
    bool discovered;
    struct line_rules rules;

    struct block *blocks;
    struct point *points; /* the first is `online` */
    struct point **by_block;
    size_t block_count, point_count;
    char *texts;

    enum contact contact;
    const char *reason;         /* why it is offline */
    const char *logged_problem; /* the driver's, as last logged */
    bool logged_offline, outdated, said_farewell;
    unsigned misses, probes;
    nanos heard_at, asked_at, resting_until, probe_at, expiry;
    struct block *witness; /* to be asked next, to tell a silent address from a silent device */

    bool requeue; /* the candidates must be worked out again */
    struct candidate candidates[QUEUE_COUNT];

    struct operation *operation, *next_operation;
    nanos clock_check_at, clock_set_at, clock_backoff;

    uint64_t requests, results[RESULT_COUNT];
    nanos cycle, latency, slowest;
    unsigned lagging; /* readings that came later than the user's period, lately */
    nanos lagging_period;
};

struct device *device_create(struct line *line, struct device_config *config);
void device_free(struct device *device);

/* Hands the driver what it last remembered. May be repeated until the first request. */
void device_start(struct device *device);

struct point *device_point(const struct device *device, const char *name);

/* Why the device cannot be used now, or NULL. */
const char *device_trouble(const struct device *device);

static inline bool block_is_demanded(const struct block *block)
{
    return block->wanted > block->served;
}

/* Asks for a fresh reading. It is settled once block->served has reached the ticket. */
void device_demand(struct device *device, struct block *block, uint64_t ticket);
bool device_has_demands(const struct device *device);

/* Divides a block whose points can be read apart. False if they cannot. */
bool device_split_block(struct device *device, struct block *block);

/* In points.c: all changes of value and quality. */
void points_publish(struct device *device, const struct block *block, const uint8_t *data);
void points_invalidate(struct device *device, const struct block *block, const char *reason);
void points_outdate(struct device *device, const struct block *block, const char *reason);
void points_set_online(struct device *device, bool online, const char *reason);

void point_name(const struct point *point, char name[POINT_NAME_SIZE]);
void point_json(const struct point *point, struct buffer *out);

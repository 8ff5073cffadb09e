/* A device in the table: its points, and the blocks in which they are read. */
#pragma once

#include "daemon/config/device_config.h"
#include "daemon/table/point.h"

/* How long a reading holds. Kept by age.c. */
struct age {
    nanos read_at;  /* monotonic: when the request for it was sent */
    nanos greatest; /* from then until it is stale */
    bool is_running;
};

/* Someone waits for a fresh reading while `wanted` is the greater ticket. Kept by demand.c. */
struct demand {
    uint64_t wanted, served;
};

struct block {
    struct block_def def;
    uint32_t first, count; /* its points, in device->by_block */
    struct age age;
    struct demand demand;
};

struct device {
    struct device *next;
    struct table *table;
    uint64_t serial; /* ascends along the table */
    const char *name;
    const struct driver *driver;
    const struct device_config *config;
    const struct port_config *port;

    struct block *blocks;
    struct point *points; /* the first is `online` */
    struct point **by_block;
    size_t block_count, point_count;
    char *texts;

    struct age online_age;
    nanos next_expiry; /* no reading turns stale before this */

    struct alarm_group *alarms; /* NULL if the site keeps none */
    bool has_news;              /* a point has changed since they were looked at */
};

extern const char NOT_READ_YET[];

struct device *device_create(struct table *table, const struct port_config *port,
                             const struct device_config *config);
void device_free(struct device *device);

struct point *device_point(const struct device *device, const char *name);

/*
 * Divides a block after `cut` of its points, or with 0 in the middle; the upper part becomes the last block.
 * False if its points cannot be read apart. The blocks may move in memory.
 */
bool device_split_block(struct device *device, size_t index, uint32_t cut);

/* Whether the two are neighbouring parts of what was one block. */
bool device_can_join(const struct device *device, size_t lower, size_t upper);

/* The last block takes the place of `upper`. Returns where the joined one is then. */
size_t device_join_blocks(struct device *device, size_t lower, size_t upper);

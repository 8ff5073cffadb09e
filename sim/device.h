/* What every simulated device has, and what a family adds to it. */
#pragma once

#include "common/keys.h"
#include "sim/exchange.h"
#include "sim/line.h"

enum { MAX_OVERRIDES = 64 };

/* The quiet that a family needs around its requests, beyond 3.5 characters. */
enum spacing { SPACING_PLAIN, SPACING_CIM, SPACING_MELPRO };

struct model {
    const char *driver;
    size_t size; /* of a struct that begins with a struct sim_device */
    const struct key *keys;
    const struct verb *verbs;
    enum spacing spacing;
    nanos delay;
    bool never_refuses; /* it is silent where others send an exception */

    /* Once, when every device of the line has been read. Returns NULL, or what is wrong with its keys. */
    const char *(*start)(struct sim_device *device);
    void (*power_up)(struct sim_device *device); /* optional */
    void (*advance)(struct sim_device *device);  /* optional: catches up with device->now */
    enum verdict (*serve)(struct sim_device *device, struct exchange *exchange);
    bool (*read)(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value);
    void (*show)(struct sim_device *device, struct buffer *out);
};

struct override {
    enum sim_table table;
    uint16_t address, value;
    bool refused;
};

struct sim_device {
    struct sim_device *next;
    struct sim_line *line;
    const struct model *model;
    struct origin origin;
    const char *name;
    int64_t address;

    nanos now, powered_since, delay, rest, clock_offset;
    bool powered;
    struct sim_device_counters counters;
    size_t override_count;
    struct override overrides[MAX_OVERRIDES];
};

extern const struct model breaker_model, kohler_model, tsc800_model, sel2533_model, melpro_model,
    generic_model, block_model;
extern const struct verb device_verbs[];

#define TABLE_CHOICE "coil|discrete|input|holding"

/* Adds a powered device to the end of the line. */
struct sim_device *model_create(struct sim_line *line, const struct model *model);
struct sim_device *line_find_unit(const struct sim_line *line, int64_t unit);
void device_advance(struct sim_device *device, nanos now);
void device_power(struct sim_device *device, bool on);

/* Lets the device act on a request. Returns whether it replies. */
bool device_serve(struct sim_device *device, struct exchange *exchange, nanos now);

/* The model's value, unless a command has overridden it. */
bool model_read(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value);
void device_count_operation(struct sim_device *device);

/* The device's own clock at a monotonic time, as wall time and as local calendar fields. */
nanos device_wall(const struct sim_device *device, nanos when);
struct tm device_calendar(const struct sim_device *device);

/* Returns false, and leaves the clock alone, if there is no such date. */
bool device_set_calendar(struct sim_device *device, struct tm fields);

static inline uint64_t with_bit(uint64_t bits, int64_t bit, bool on)
{
    return (bits & ~(UINT64_C(1) << bit)) | (uint64_t)on << bit;
}

/*
 * One port's devices and the order in which they are asked. The port calls line_run() after anything
 * that it tells the line, and again at the time that this returns.
 */
#pragma once

#include "daemon/link/link.h"
#include "daemon/site.h"

enum line_state {
    LINE_OPENING, /* not usable, but not known to have failed */
    LINE_UP,
    LINE_DOWN,
};

enum purpose {
    PURPOSE_NONE,
    PURPOSE_READ,
    PURPOSE_LOGIN,
    PURPOSE_PING,
    PURPOSE_STEP,
    PURPOSE_RAW,
    PURPOSE_FAREWELL
};

/* A transaction that is chosen, or under way. */
struct task {
    enum purpose purpose;
    struct device *device; /* NULL for a raw read of a unit that is not configured */
    struct block *block;
    bool probe; /* of a device that is offline */
    uint64_t ticket;
    unsigned turn, routine_turn; /* where the rotation goes on */
};

/* A read outside any driver. Its owner keeps it until `done` is called. */
struct raw_read {
    struct raw_read *next;
    struct request request;
    nanos timeout; /* 0 for the usual */
    bool login_tried;
    void (*done)(struct raw_read *read, const struct reply *reply, const struct line *line);
};

struct line {
    struct line *next;
    struct site *site;
    struct port_config *config;
    struct device *devices;
    struct link link;
    nanos now;

    enum line_state state;
    char reason[320];
    bool running, retiring, finished;

    struct task task;
    unsigned turn, routine_turn;
    bool served_raw;
    nanos next_probe_at;
    unsigned misses; /* in a row, by devices that were online */
    unsigned operation_count;
    struct raw_read *raw_reads;

    uint64_t requests;
    double load;
    bool idle;
    nanos load_at;
};

/* The line takes over the configuration. */
struct line *line_create(struct site *site, struct port_config *config, struct wire wire, nanos now);
void line_free(struct line *line);

void line_opened(struct line *line, nanos now);
void line_reopening(struct line *line);
void line_lost(struct line *line, const char *reason, nanos now);
void line_received(struct line *line, const uint8_t *bytes, size_t length, nanos now);
nanos line_run(struct line *line, nanos now);

/*
 * Stops polling and takes the devices out of the table. Commands already ordered finish, unless
 * `hurry` refuses those not yet begun; then sessions are closed, and `finished` is set.
 */
void line_retire(struct line *line, bool hurry);

void line_read_raw(struct line *line, struct raw_read *read);
double line_load(const struct line *line, nanos now);

/* For the rest of the core. */
void line_wake(struct line *line);
struct device *line_add_device(struct line *line, struct device_config *config);
struct device *line_device_at(const struct line *line, uint8_t address);

/* In scheduler.c. With nothing to do, returns PURPOSE_NONE and lowers *wake to when there may be. */
struct task scheduler_choose(struct line *line, nanos now, nanos *wake);

/* In health.c: what replies and their absence mean for a device and its points. */
void health_conclude(const struct task *task, const struct reply *reply, nanos now);
void health_deny(struct device *device, nanos now);
void health_lose(struct device *device, const char *reason);
void health_regain_port(struct device *device);
nanos health_watch(struct device *device, nanos now);
const char *health_reason(const struct device *device, enum result result);

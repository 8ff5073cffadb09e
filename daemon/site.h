/* Every line and device that is polled. With line.h and control.h this is the core: no I/O, no clock. */
#pragma once

#include "daemon/device.h"
#include "daemon/host.h"

struct site {
    struct host host;
    struct line *lines;
    struct device *devices; /* those of retiring lines are no longer here */
    uint64_t last_serial, last_ticket;
    uint64_t committed, failed; /* the journal's progress, in its tickets */
    bool on_demand;             /* nothing is polled unasked */
    bool traced;

    /* Refusals of users who may not operate; see control.c. */
    nanos refusals_paid_until;
    uint64_t refusals_left_out;
};

void site_add_device(struct site *site, struct device *device);
void site_remove_devices(struct site *site, const struct line *line);

/* The device that a point's full name belongs to; *rest is then the name within it. */
struct device *site_device_of(const struct site *site, const char *point, const char **rest);

/* A number greater than all before it, by which a demand is told from earlier readings. */
static inline uint64_t site_ticket(struct site *site)
{
    return ++site->last_ticket;
}

/* Stamps the event and hands it to the journal. */
uint64_t site_record(struct site *site, struct event event);

/* Records that a device or a port is lost or back. `reason` is NULL when it is back. */
void site_record_link(struct site *site, const char *point, const char *reason);

/* All tickets up to `committed` are on disk; an attempt to write those up to `failed` went wrong. */
void site_journal_progress(struct site *site, uint64_t committed, uint64_t failed);

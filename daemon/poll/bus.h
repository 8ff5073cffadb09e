/* The stations of one line, and what they have in common. */
#pragma once

#include "daemon/link/link.h"
#include "daemon/poll/connection.h"
#include "daemon/poll/raw_read.h"
#include "daemon/poll/station.h"
#include "daemon/table/table.h"

enum bus_state {
    BUS_OPENING, /* not usable, but not known to have failed */
    BUS_UP,
    BUS_DOWN,
};

struct bus {
    struct table *table;
    struct port_config *port;
    struct station *stations;
    struct link link;
    nanos now;

    enum bus_state state;
    char reason[320]; /* why it is down */
    bool retiring;
    uint64_t requests;

    struct connection connection; /* connection.h */
    struct rota rota;             /* agenda.h */
    struct raw_queue raw_reads;   /* raw_read.h */
    nanos next_probe_at;          /* contact.h */
};

void bus_init(struct bus *bus, struct table *table, struct port_config *port, nanos now);
void bus_free(struct bus *bus);

void bus_set_time(struct bus *bus, nanos now);
void bus_note_request(struct bus *bus);
void bus_opened(struct bus *bus);
void bus_reopening(struct bus *bus);
void bus_lost(struct bus *bus, const char *reason);

/* Takes the devices out of the table. Nothing more is polled. */
void bus_retire(struct bus *bus);

/* Adds the devices that a station's driver has listed as being behind it. */
void bus_add_listed(struct bus *bus, struct station *holder);

struct station *bus_station_at(const struct bus *bus, uint8_t address);
struct station *bus_station_of(const struct bus *bus, const struct device *device);

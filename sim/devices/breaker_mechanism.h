/* The breaker behind a Control Indicator Module, what else operates it, and the module's log of that. */
#pragma once

#include "sim/device.h"

enum { LOG_ENTRIES = 10, ENTRY_SIZE = 7 };
enum position { OPEN, CLOSED, INTERMEDIATE, BAD };
enum cause { BY_RELAY, BY_HAND, BY_SCADA, BY_RECLOSER };
enum log_order { LOG_RING, LOG_NEWEST_FIRST, LOG_OLDEST_FIRST };

enum log_code {
    NOT_LOGGED,
    MANUAL_TRIP = 129,
    SCADA_TRIP,
    RELAY_TRIP,
    MANUAL_CLOSE,
    SCADA_CLOSE,
    MANUAL_RECLOSE_OFF,
    MANUAL_RECLOSE_ON,
    SCADA_RECLOSE_OFF,
    SCADA_RECLOSE_ON,
    SCADA_OFF,
    SCADA_ON,
};

struct mechanism {
    struct sim_device *device;
    enum position position, heading;
    enum cause trip_cause, moved_by;
    bool reclose_relay, reclose_switch, lockout, stuck;

    nanos travel;
    bool travels_unseen, logs_on_arrival;
    nanos fault_after, dead_time; /* NEVER for no fault, and for no recloser */
    nanos arrives_at, trips_at, recloses_at, reclosed_at;

    enum log_order log_order;
    int bcd_clock;
    uint8_t entries[LOG_ENTRIES][ENTRY_SIZE]; /* a ring */
    size_t logged;
};

void mechanism_start(struct mechanism *mechanism, struct sim_device *device);
nanos mechanism_next_change(const struct mechanism *mechanism);
void mechanism_advance(struct mechanism *mechanism);

void mechanism_move(struct mechanism *mechanism, enum position heading, enum cause cause);

/* Sets the contacts, with no travel and no entry. */
void mechanism_place(struct mechanism *mechanism, enum position position);

/* Returns the entry, or NULL if the module has no power. */
uint8_t *mechanism_log(struct mechanism *mechanism, int64_t code);

/* A byte of the log, as the module sends it. */
uint8_t mechanism_log_byte(const struct mechanism *mechanism, size_t index);

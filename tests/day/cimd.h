/* The daemon's core on the plant's models, in simulated time. All that clients see goes to the oracle. */
#pragma once

#include "tests/day/plant.h"

/* One request of a client, and its answer. */
struct request_slot {
    bool waiting;
    char outcome[16], token[64], reason[200];
};

void cimd_begin(uint64_t seed, bool traced);
void cimd_end(void);

nanos cimd_now(void);
void cimd_pass(nanos duration);

/* Gives the simulator a command. Returns whether it was taken. */
bool cimd_tell_models(const char *command);

/* Each of the next four does nothing unless it makes sense now. The first two write the configuration. */
void cimd_start(void);
void cimd_reload(void);
void cimd_stop(void);
void cimd_crash(void);
bool cimd_is_running(void);

/* Whether the configuration in force has other addresses or passwords than the models. */
bool cimd_is_misconfigured(void);

/* Troubles of the computer. */
void cimd_fail_disk(bool fails);
void cimd_stall(nanos duration);
void cimd_step_clock(nanos step);

void cimd_check_values(void);

/* A point that is stale or unknown, with its reason, or NULL. */
const char *cimd_unread_point(void);

void cimd_select(struct request_slot *slot, const char *point, const char *value);
void cimd_operate(struct request_slot *slot, const char *point, const char *value);
void cimd_read(struct request_slot *slot, const char *point);
void cimd_read_raw(struct request_slot *slot, const struct plant_port *port, unsigned unit, nanos timeout);
void cimd_leave(struct request_slot *slot);

/*
 * A simulated site, in process. After loading it does no I/O and reads no clock: every call is handed
 * the time, which must never go back. docs/simulator.md lists the commands and the rules.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "common/mistakes.h"

struct sim_site;
struct sim_line;
struct sim_device;

enum sim_table { SIM_COIL, SIM_DISCRETE, SIM_INPUT, SIM_HOLDING, SIM_TABLES };

enum sim_rule {
    SIM_RULE_GAP,
    SIM_RULE_TALK_OVER,
    SIM_RULE_BAD_FRAME,
    SIM_RULE_REST,
    SIM_RULE_BROADCAST,
    SIM_RULE_BREAKER_COUNT,
    SIM_RULE_CIM_PRETRANSMIT,
    SIM_RULE_FIXED_MODBUS,
    SIM_RULE_SITE_NAME_OVERRUN,
    SIM_RULE_MELPRO_INTERVAL,
    SIM_RULE_MELPRO_AFTER_REPLY,
    SIM_RULE_MELPRO_BLOCK_READ,
    SIM_RULE_SER_CLEAR,
    SIM_RULE_SER_SUSPENDED,
    SIM_RULE_BLOCK_REST,
    SIM_RULES,
};

struct sim_line_counters {
    nanos since;
    uint64_t requests, answered;
    uint64_t wrong_speed; /* writes by a master that was set to another speed */
    uint64_t broken, broken_by_rule[SIM_RULES];
    char last_broken[200];
    nanos perfect; /* what a perfect master would have needed for the answered requests */
};

struct sim_device_counters {
    uint64_t requests, answers;
    uint64_t operations; /* writes that were carried out; not logins, null keys or staging */
    nanos last_operation;
};

/* Reads DIRECTORY/ports.d. `wall` is the wall time at `now`. Returns NULL after reporting mistakes. */
struct sim_site *sim_load(const char *directory, uint64_t seed, nanos now, nanos wall,
                          struct mistakes *mistakes);
void sim_free(struct sim_site *site);

/* A line is named after its port, or DEVICE.ser for a ser_port. Both return NULL if there is none. */
struct sim_line *sim_find_line(const struct sim_site *site, const char *name);
struct sim_device *sim_find_device(const struct sim_site *site, const char *name);

/* Runs one command and appends its answer, a JSON object with no newline. Returns the answer's "ok". */
bool sim_command(struct sim_site *site, const char *command, nanos now, struct buffer *answer);

/* The master begins to send these bytes at `now`. */
void sim_feed(struct sim_line *line, const void *bytes, size_t length, nanos now);

/* The same when the moment is only known to lie in a range. A rule counts as broken only if it surely was. */
void sim_feed_between(struct sim_line *line, const void *bytes, size_t length, nanos earliest, nanos latest);

/* When sim_take next has work to do, or NEVER. Feeding and commands change it. */
nanos sim_deadline(const struct sim_line *line);

/* Takes up to `size` of the bytes that have reached the master by `now`. There may be none. */
size_t sim_take(struct sim_line *line, nanos now, void *bytes, size_t size);

/* Delivers each frame at the time of its last byte, instead of byte by byte. */
void sim_whole_frames(struct sim_line *line, bool whole);

/* False while the line is unplugged or its serial server reboots. It then carries nothing. */
bool sim_line_is_up(const struct sim_line *line, nanos now);

const struct sim_line_counters *sim_line_counters(const struct sim_line *line);
const struct sim_device_counters *sim_device_counters(const struct sim_device *device);

/* The number of broken rules on all lines. */
uint64_t sim_broken_rules(const struct sim_site *site);

/*
 * What the device holds at a wire address, whether or not it is powered or logged in; false if nothing.
 * A breaker's name is at holding 0x200 and its log at 0x300. A BLOCK unit's reply bytes are input 0 to 10.
 */
bool sim_peek(struct sim_device *device, enum sim_table table, uint16_t address, nanos now, uint16_t *value);

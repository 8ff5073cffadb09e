/* The words that every part of the simulator, and every test that uses it, has in common. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/clock.h"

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
    uint64_t writes;     /* of any purpose, that reached the device */
    uint64_t operations; /* writes that were carried out; not logins, null keys or staging */
    nanos last_operation;
};

/* What a write means to the device that gets it, whatever its sender meant. */
enum sim_purpose { SIM_OPERATION, SIM_LOGIN, SIM_LOGOUT, SIM_NULL_KEY, SIM_STAGING };

enum sim_event_kind {
    SIM_READ,     /* the device answered a read */
    SIM_WRITE,    /* a write reached the device */
    SIM_OPERATED, /* it carried out an operation: right after SIM_WRITE, or later */
    SIM_RECORDED, /* it added an entry to its log, or a BLOCK channel tripped */
    SIM_REFUSED,  /* it answered with an exception */
};

struct sim_event {
    enum sim_event_kind kind;
    struct sim_device *device;
    nanos time;

    /* A request from its function code on, or a BLOCK telegram. A BLOCK unit's reset has no bytes. */
    const uint8_t *request;
    size_t length;
    enum sim_purpose purpose;
    nanos written_at; /* of an operation: the time of the write that caused it */
    bool from_other;  /* a second master or another client sent it */
    bool from_client; /* the latter, so that its request was not heard */

    /* A breaker's code, a MELPRO record's elements, a BLOCK channel, or an SER row's place from 0. */
    int64_t record;
    const char *text; /* an SER row's element */
};

typedef void sim_observer(void *context, const struct sim_event *event);

/* What a test looks at and does in the world: points, alarms, status and orders. */
#pragma once

#include "tests/site/world.h"

struct order_result {
    bool answered;
    enum outcome outcome;
    char token[TOKEN_SIZE], reason[600];
};

void assert_contains(const char *text, const char *part);

struct point *point(const char *name);

/* "good 5.25", "stale \"open\"" and so on. */
const char *shown(const char *name);
void assert_shows(const char *name, const char *expected);
void assert_shows_within(nanos time, const char *name, const char *expected);

struct alarm *alarm_named(const char *name);
void acknowledge(const char *name);

/* The listed alarms in alphabetical order, such as "a.door active unacknowledged, b.trip unacknowledged". */
const char *alarms_listed(void);

/* What `status` says of a device, and of a port (0 for the first). */
struct device_report status_of(const char *device);
struct line_report status_of_port(size_t index);

/* Reads a point afresh, as `cimctl read` does. begin_read() only asks. */
uint64_t begin_read(const char *name);
bool read_is_settled(const char *name, uint64_t ticket);
void read_afresh(const char *name);

uint64_t operations(const char *device);
uint64_t answers(const char *device);
size_t count_of(const struct buffer *text, const char *part);

struct asker asker_for(struct order_result *result);
/* These two only ask; await() then waits for the answer. */
void begin_select(const struct caller *caller, const char *name, const char *value,
                  struct order_result *result);
void begin_operate(const struct caller *caller, const char *token, const char *name, const char *value,
                   struct order_result *result);
struct order_result select_as(const struct caller *caller, const char *name, const char *value);
struct order_result operate_as(const struct caller *caller, const char *token, const char *name,
                               const char *value);
void await(struct order_result *result);

/* Selects and operates, and checks the outcome and a part of its reason. */
void assert_order(const char *name, const char *value, enum outcome outcome, const char *reason);

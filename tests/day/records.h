/* The promise about records: each that a device makes is journalled once, and in order. */
#pragma once

#include "tests/day/plant.h"

void records_observe(const struct sim_event *event);

/* An event of kind `device` is on disk. `value` and `fields` are as in the journal. */
void records_journalled(const struct item *item, const char *value, const char *fields);

/* Whether the journal holds all that the device has made since the last call that returned true. */
bool records_settle(const struct item *item);

/* Writes both lists. */
void records_describe(const struct item *item, struct buffer *out);

/* Whether no reader could be sure of a breaker's log, or a relay's record came just before its deletion. */
bool records_are_ambiguous(const struct item *item);

/* Starts afresh, after an excuse. */
void records_forget(const struct item *item);

/* The promise about values: each `good` one was true of that device within its greatest age. */
#pragma once

#include "tests/day/truth.h"

/* Takes note of what is true of a device. Call it after whatever may have changed that. */
void values_sample(const struct item *item, nanos now);

/* Samples the devices that may still be moving by themselves. */
void values_follow(nanos now);

void values_observe(const struct sim_event *event);

/* Checks a value that a client sees as `good`. */
void values_check(const struct item *item, size_t watch, const struct value *value, nanos greatest_age,
                  nanos now);

/* A relay that answers zeros while it starts has got its power back, and no request met its absence. */
void values_note_unseen_restart(const struct item *item, nanos now);

/* The daemon has started, or was reloaded. */
void values_note_start(nanos now);

/* Whether another unit at the device's address has answered a read or got a write since then. */
bool values_twin_was_there(const struct item *item, nanos since);

/* Whether another client of the server has read the device since then, while frames were being lost. */
bool values_other_client_was_there(const struct item *item, nanos since);

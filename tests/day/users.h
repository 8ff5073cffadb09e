/* The people and programs at the daemon's socket: an operator for each device, and some restless readers. */
#pragma once

#include "tests/day/commands.h"

/* Begins to give a command, unless the device's operator is busy. A careless one may dawdle, leave or be
 * unlucky. */
bool users_order(struct item *item, const struct command *command, bool careless);

/* The outcome of the last order that its operator was told, or NULL while one is under way. */
const char *users_outcome(const struct item *item);
const char *users_reason(const struct item *item);

/* Someone asks for a reading of the device again and again, or for raw reads of an absent unit beside it. */
void users_pester(struct item *item, nanos duration);

/* Returns when it has next to be called, if no answer comes before. */
nanos users_run(void);
bool users_are_idle(void);

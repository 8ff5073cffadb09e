/* The phases of an operation after its last step. Each has a deadline, after which the outcome is what is
 * known. */
#pragma once

#include "daemon/control/operation.h"

void read_back_begin(struct operation *operation, nanos now);
void read_back_advance(struct operation *operation, nanos now);

/* Ends it at once, with what is known. */
void read_back_interrupt(struct operation *operation, const char *cause, nanos now);

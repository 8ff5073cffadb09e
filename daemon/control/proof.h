/* What the points that were read back say of a command, and the outcome that follows from that. */
#pragma once

#include "daemon/control/operation.h"

bool proof_can_be_had(const struct operation *operation);

/* Weighs a read-back. Decides the operation, or else leaves what is known so far as its reason. */
void proof_weigh(struct operation *operation);

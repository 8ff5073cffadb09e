/* What the answers to questions of identity, and the name that a device gives, do to its station. */
#pragma once

#include "daemon/poll/task.h"

void proving_take_answer(const struct exchange *exchange);

/* Sees each answered read. Returns false if it has shown that the unit cannot be used. */
bool proving_check_name(const struct exchange *exchange);

/* An attempt has ended without a finding. */
void proving_give_up(struct station *station, nanos now);

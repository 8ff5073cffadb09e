/* Telling a simulated site what to do. */
#pragma once

#include "sim/types.h"

/* Runs one command and appends its answer, a JSON object with no newline. Returns the answer's "ok". */
bool sim_command(struct sim_site *site, const char *command, nanos now, struct buffer *answer);

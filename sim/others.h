/* Others who use a line: a second master on the wire, or another client of the serial server. */
#pragma once

#include "sim/exchange.h"
#include "sim/line.h"

extern const struct verb others_verbs[];

/* For the requests that are repeated. */
nanos others_deadline(const struct sim_line *line);
void others_advance(struct sim_line *line, nanos now);

/* The other one asks what `ours` asks, but at another address, beginning at `start`. */
void others_imitate(struct sim_line *line, enum other_kind kind, const struct exchange *ours,
                    uint16_t address, nanos start);

/* Whether our request meets a second master's exchange. It is then lost, and spoils what it overlaps. */
bool others_collide(struct sim_line *line, nanos began, nanos duration);

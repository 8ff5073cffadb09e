/* What the daemon's ports do for its lines, done with the simulator's wires. */
#pragma once

#include "daemon/site/site.h"
#include "sim/sim.h"

void ports_begin(struct site *site, struct sim_site *models, const nanos *clock);

/* Gives each new line a port. */
void ports_attach(void);

/* Does all that is due, also on wires that no line uses. Returns when it must next be called. */
nanos ports_run(void);

/* Frees every line as it stands. Nothing more reaches a wire. */
void ports_drop_all(void);

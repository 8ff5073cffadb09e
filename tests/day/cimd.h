/* The daemon's core on the plant's models, in simulated time. All that clients see goes to the oracle. */
#pragma once

#include "daemon/site/site.h"
#include "tests/day/plant.h"

void cimd_begin(uint64_t seed, bool traced);
void cimd_end(void);

nanos cimd_now(void);
void cimd_pass(nanos duration);

/* Gives the simulator a command. Returns whether it was taken. */
bool cimd_tell_models(const char *command);

/* Each of the next four does nothing unless it makes sense now. The first two write the configuration. */
void cimd_start(void);
void cimd_reload(void);
void cimd_stop(void);
void cimd_crash(void);

/* NULL unless the daemon runs and takes requests. */
struct site *cimd_site(void);

/* The same, but also while it stops; and a number that differs for each process. */
struct site *cimd_process(void);
uint64_t cimd_generation(void);

/* Troubles of the computer. */
void cimd_stall(nanos duration);
void cimd_step_clock(nanos step);

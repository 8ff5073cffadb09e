/* The promise about units that are not what the configuration says: nothing is written to them. */
#pragma once

#include "tests/day/plant.h"

void strangers_observe(const struct sim_event *event);

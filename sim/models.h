/* Every family that the simulator can play. sim/meson.build holds the list. */
#pragma once

#include "sim/device.h"

/* Ends in NULL. */
extern const struct model *const sim_models[];

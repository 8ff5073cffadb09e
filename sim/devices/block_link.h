/* The BLOCK two-wire link: Manchester edges in on S1, plain levels out on S2. */
#pragma once

#include "sim/devices/block.h"

void block_wire_start(struct block *block);

/* Tells the master of a change of S2 that a command or a loss of power has caused. */
void block_show_s2(struct sim_device *device);

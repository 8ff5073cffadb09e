/* The SEL-2533's alarm sequences, and the device word that shows them. */
#pragma once

#include "sim/devices/sel2533.h"

void sel_set_input(struct sel2533 *sel, size_t index, bool abnormal);
void sel_press(struct sel2533 *sel, enum sel_button button);
bool sel_output(const struct sel2533 *sel, unsigned index);
void sel_build_device_word(struct sim_device *device);

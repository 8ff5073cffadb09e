/* The SEL-2533's coils and registers. */
#pragma once

#include "sim/devices/sel2533.h"

enum verdict sel_serve(struct sim_device *device, struct exchange *exchange);
enum sim_purpose sel_purpose(const struct exchange *exchange);
bool sel_read(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value);
void sel_reset_counters(struct sel2533 *sel);

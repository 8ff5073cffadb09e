/* The greatest age of a value, and the one check of it. It goes by the clock, whatever the line is doing. */
#pragma once

#include "daemon/table/device.h"

extern const char TOO_OLD[];

/* For a block that is read at this interval, and may have to wait `longest_gap` on a healthy line. */
nanos age_greatest(const struct device_config *config, const struct block_def *block, nanos interval,
                   nanos longest_gap);

void age_set_greatest(struct device *device, struct block *block, nanos greatest);

/* Starts the age of a reading. False if it is too old already. */
bool age_start(struct device *device, struct age *age, nanos asked_at, nanos now);
void age_stop(struct age *age);

/* Turns stale what is too old. Returns when it must next be called. */
nanos age_check(struct device *device, nanos now);

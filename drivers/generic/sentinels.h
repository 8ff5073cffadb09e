/* The numbers by which a device says that it has no value. */
#pragma once

#include "drivers/generic/settings.h"

/* Takes the point's own `no_value`, or else what suits it of the device's. Returns NULL, or what is wrong. */
const char *generic_read_sentinels(struct arena *arena, const struct generic_settings *settings,
                                   struct generic_point *point);

void generic_check_device_sentinels(struct mistakes *mistakes, const struct generic_settings *settings);

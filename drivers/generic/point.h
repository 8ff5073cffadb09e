/* Checks a point that the user describes, and adds it to the catalog. */
#pragma once

#include "drivers/generic/settings.h"

/* Reports a mistake in place of adding a point that is wrong. */
void generic_declare_point(struct catalog *catalog, const struct generic_settings *settings,
                           struct generic_point *point);

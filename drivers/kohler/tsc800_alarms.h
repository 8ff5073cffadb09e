/* What is abnormal at a TSC 800, and the points that sum its 95 statuses up for that. */
#pragma once

#include "drivers/catalog.h"
#include "drivers/kohler/tsc800_settings.h"

void tsc800_declare_alarms(struct catalog *catalog, const struct tsc800_settings *settings);

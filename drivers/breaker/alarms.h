/* What is abnormal in a breaker's state and in its log. */
#pragma once

#include "drivers/catalog.h"

void breaker_declare_alarms(struct catalog *catalog, nanos travel_time);

/* The alarm that a new log entry raises, or NULL. */
const char *breaker_alarm_of_entry(unsigned code);

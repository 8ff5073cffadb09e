/* What an alarm's point says of it. */
#pragma once

#include "daemon/alarm/alarm.h"

bool alarm_has_condition(const struct alarm *alarm);
enum alarm_sign alarm_condition(const struct alarm *alarm);

/* Whether its `unless_point` keeps it clear. */
bool alarm_is_excused(const struct alarm *alarm);

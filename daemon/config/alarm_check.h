/* Compares the user's alarm rules with the configured devices. */
#pragma once

#include "daemon/config/alarm_rules.h"
#include "daemon/config/port_config.h"

void alarm_check(const struct alarm_rules *rules, const struct port_config *ports, struct mistakes *mistakes);

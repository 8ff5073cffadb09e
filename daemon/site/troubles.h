/* A line's alarms: it makes their groups, and tells them of lost ports and of lost or unreadable devices. */
#pragma once

#include "daemon/alarm/alarm.h"
#include "daemon/poll/bus.h"

/* All of these do nothing if `port` is NULL, as it is on a site that keeps no alarms. */

/* Gives each new device its alarms. */
void troubles_adopt(struct alarm_group *port, struct bus *bus);

/* Returns when it must be called again. */
nanos troubles_look(struct alarm_group *port, struct bus *bus, nanos now);

void troubles_retire(struct alarm_group *port, struct bus *bus);
void troubles_free(struct alarm_group *port, struct bus *bus);

/* Has the driver plan an order, unless something stands in its way. */
#pragma once

#include "daemon/control/operation.h"

/* Returns NULL, or why the command is refused. */
const char *planning_make_plan(struct operation *operation);

/* Wall time as a device's clock would show it. */
void planning_device_time(const struct device *device, nanos wall, struct tm *fields);

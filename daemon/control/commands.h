/* The commands that a device offers, and the points that go with each. */
#pragma once

#include "daemon/table/device.h"

/* The commands of a device, `raw` among them; NULL past the last. */
const struct command_def *commands_at(const struct device *device, size_t index);

/* Whether a point is among those that a command shows, before or also after it. */
bool commands_shows(const struct command_def *command, const struct point *point, bool afterwards);

/* The point that a plan's `expected` is compared with, or NULL. */
const struct point *commands_proof_point(const struct device *device, const struct command_def *command);

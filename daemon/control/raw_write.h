/* `<device>.raw`: any coil or holding registers, under the same rules as every other command. */
#pragma once

#include "daemon/poll/station.h"

extern const struct command_def raw_command;

/* Whether these registers hold or take a password of the device, or of the one that it is behind. */
bool raw_touches_secret(const struct station *station, bool write, unsigned address, unsigned count);

/* The command of a writable point. */
#pragma once

#include "drivers/generic/settings.h"

struct command_def generic_command(struct arena *arena, const struct generic_point *point);

/* The commands that change a line itself. */
#pragma once

#include "sim/verbs.h"

extern const struct verb line_verbs[];

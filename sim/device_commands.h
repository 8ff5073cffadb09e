/* The commands that every device takes. */
#pragma once

#include "sim/verbs.h"

extern const struct verb device_verbs[];

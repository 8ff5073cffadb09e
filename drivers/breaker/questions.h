/* How reads tell the module from other devices. */
#pragma once

#include "drivers/identity.h"

extern const struct identity breaker_identity;

/* How an SEL-2533 is told from other devices, on each of its two ports. */
#pragma once

#include "drivers/identity.h"

extern const struct identity sel_modbus_identity, sel_ascii_identity;

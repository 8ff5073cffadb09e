/* How an SEL-2533 is told from other devices, on each of its two ports. */
#pragma once

#include "drivers/identity.h"

extern const struct identity sel_modbus_identity, sel_ascii_identity;

/* Whether an answer to ID gives this device identifier. */
bool sel_id_names(const struct reply *reply, const char *name);

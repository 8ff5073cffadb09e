/* How reads tell a CIM 3.0 and a TSC 800 from other devices, and from each other. */
#pragma once

#include "drivers/identity.h"

extern const struct identity cim_identity, tsc800_identity;

/* The addresses of the TSC 800s in a reply from CIM_CONTROLLERS on. */
size_t cim_listed_controllers(const struct reply *reply, uint8_t addresses[256]);

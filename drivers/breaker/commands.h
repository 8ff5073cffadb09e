/* What can be written. Level 2 is held for one write: the read-back that follows logs in at level 1 again. */
#pragma once

#include "drivers/catalog.h"

void breaker_declare_commands(struct catalog *catalog);

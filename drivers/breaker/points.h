/* What can be read. */
#pragma once

#include "drivers/catalog.h"

void breaker_declare_points(struct catalog *catalog);

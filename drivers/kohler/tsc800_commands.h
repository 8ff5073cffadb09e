/* What can be written to a TSC 800: its keys. */
#pragma once

#include "drivers/catalog.h"

void tsc800_declare_commands(struct catalog *catalog);

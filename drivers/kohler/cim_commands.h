/* What can be written to the CIM 3.0 itself. */
#pragma once

#include "drivers/catalog.h"

void cim_declare_commands(struct catalog *catalog);

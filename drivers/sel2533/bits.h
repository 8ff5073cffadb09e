/* Every named bit of the Device Word that Modbus carries, as bit.<name>. */
#pragma once

#include "drivers/catalog.h"

void sel_declare_bits(struct catalog *catalog);

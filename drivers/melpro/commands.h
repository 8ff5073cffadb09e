/* A relay's commands, other than those that change a setting. */
#pragma once

#include "drivers/catalog.h"

void melpro_declare_commands(struct catalog *catalog);

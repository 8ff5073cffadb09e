/* The command that changes one setting: stage it, apply it, and read it back. */
#pragma once

#include "drivers/catalog.h"

void melpro_declare_setting_command(struct catalog *catalog, const struct point_def *point);

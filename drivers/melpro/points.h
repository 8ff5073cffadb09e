/* A relay's blocks and points. */
#pragma once

#include "drivers/catalog.h"
#include "drivers/melpro/keys.h"

/* Declares the blocks in the order that layout.h describes, and a command for each setting. */
void melpro_declare_points(struct catalog *catalog, const struct melpro_settings *settings);

#pragma once

#include "drivers/block/block.h"

void block_declare_alarms(struct catalog *catalog, const struct block_settings *settings);

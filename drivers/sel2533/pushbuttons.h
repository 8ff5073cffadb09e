/* Acknowledge, silence and reset, and what the windows prove of them. */
#pragma once

#include "drivers/catalog.h"

void sel_declare_pushbuttons(struct catalog *catalog);

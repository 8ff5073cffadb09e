/* Reading and setting the unit's clock. */
#pragma once

#include "drivers/sel2533/sel2533.h"

/* The point, and the command. */
void sel_declare_clock(struct catalog *catalog);

/* From the reply to the CLOCK block. */
struct clock_reading sel_read_clock(const uint8_t *registers, nanos now);

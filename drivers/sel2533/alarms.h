/* The annunciator's alarms: its windows, its self-tests, and being out of service. */
#pragma once

#include "drivers/sel2533/sel2533.h"

/* After the points, whose labels and descriptions they use. */
void sel_declare_alarms(struct catalog *catalog);

/* Records each window whose input came and went between two readings, and which the unit has locked in. */
void sel_record_fleeting_alarms(struct unit *unit, const struct device_word *old,
                                const struct device_word *new);

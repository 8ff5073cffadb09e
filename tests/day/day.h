/* One day: quiet hours, bursts of trouble, and a recovery after each. */
#pragma once

#include "common/clock.h"

/* Returns if every promise was kept. It can be called once in a process. */
void day_live(uint64_t seed, nanos length, bool traced);

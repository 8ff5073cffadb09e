/* What takes a read ahead of its turn, and its rank among others like it. The lowest rank goes first. */
#pragma once

#include "daemon/poll/bus.h"

/* When a value is near its greatest age, or NEVER. */
nanos priority_rescue_time(const struct station *station, size_t block);

/* Whoever else wants the line, a state is slowed by half at most. */
bool priority_is_overdue(const struct station *station, size_t block, nanos now);

/* The device that has waited longest for a reader goes first, and within it the block that has. */
double priority_of_reader(const struct station *station, const struct slot *slot);

/* One main state after the other, then the other states, and last the devices that do not answer. */
double priority_among_first(const struct station *station, size_t block);

/* Whether it belongs in LANE_FIRST. */
bool priority_goes_first(const struct station *station, size_t block, nanos now);

/* Whether it may stop the repeats of another block whose late reply would pass for its own. */
bool priority_is_pressing(const struct station *station, size_t block, nanos now);

/* From when an order needs the line, or with `for_values` also a value near its greatest age. */
nanos priority_line_needed_at(const struct bus *bus, bool for_values);

/* A port's timer. libuv's count whole milliseconds, too coarse for the gap between frames. */
#pragma once

#include <stdbool.h>

#include "common/clock.h"

struct alarm {
    int fd; /* readable when it rings */
    nanos due, rings_at;
    nanos lead; /* about how late the kernel wakes us */
    bool punctual;
};

bool alarm_open(struct alarm *alarm);

/* A punctual alarm rings a little early, so that alarm_heard() can end on time. */
void alarm_set(struct alarm *alarm, nanos due, bool punctual);

/* Returns at the due time, or at once if there is no processor time to spare. It must then be set again. */
void alarm_heard(struct alarm *alarm);

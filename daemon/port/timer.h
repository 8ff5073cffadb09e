/* A port's timer. libuv's count whole milliseconds, too coarse for the gap between frames. */
#pragma once

#include <stdbool.h>

#include "common/clock.h"

/* Others may read `fd`; the rest is timer.c's own. */
struct port_timer {
    int fd; /* readable when it fires */
    nanos due, fires_at;
    nanos lead; /* about how late the kernel wakes us */
    bool punctual;
};

/* False, with errno, if the system has no timer to spare. */
bool port_timer_open(struct port_timer *timer);
void port_timer_close(struct port_timer *timer);

/* A punctual timer fires a little early, so that port_timer_fired() can end on time. */
void port_timer_set(struct port_timer *timer, nanos due, bool punctual);

/* Has it fire in the next turn of the loop. */
void port_timer_set_soon(struct port_timer *timer);

/* Returns at the due time, or at once if there is no processor time to spare. It must then be set again. */
void port_timer_fired(struct port_timer *timer);

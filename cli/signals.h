/* Ctrl-C ends the wait in hand, not the program, so that every verb can tidy up. */
#pragma once

#include "common/clock.h"

void signals_catch(void);
bool interrupted(void);

/* Both are false at the monotonic deadline, and after any signal that is caught. `events` are poll's. */
bool wait_for_events(int fd, short events, nanos deadline);
bool wait_readable(int fd, nanos deadline);

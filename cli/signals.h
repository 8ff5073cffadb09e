/* Ctrl-C ends the wait in hand, not the program, so that every verb can tidy up. */
#pragma once

#include "common/clock.h"

void signals_catch(void);
bool interrupted(void);

/* Waits for input. False at the monotonic deadline, and after any signal that is caught. */
bool wait_readable(int fd, nanos deadline);

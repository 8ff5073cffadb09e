/* Threads for work that may block. */
#pragma once

#include <stdbool.h>

/* Starts a detached thread that leaves the stop and reload signals to others. False, with errno, if it
 * cannot. */
bool thread_start(void *(*run)(void *context), void *context);

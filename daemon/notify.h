/* systemd's notification protocol. libsystemd would bring six more libraries along, and 1 MB of memory. */
#pragma once

#include <stdint.h>

/* Sends a line such as "READY=1", if a service manager listens. */
void notify_manager(const char *state);

/* How long the manager waits for "WATCHDOG=1", or 0 if it expects none from this process. */
uint64_t notify_watchdog_microseconds(void);

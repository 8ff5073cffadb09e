/* A method of cimd's socket. Only read_methods.c and active_methods.c define any. */
#pragma once

#include <stdbool.h>

struct rpc_method {
    const char *name;
    bool may_wait; /* for a device, the disk or an event; a healthy cimd answers any other at once */
};

/* The core's host in service: the system's clocks, the journal and the socket's peers. */
#pragma once

#include "daemon/host.h"
#include "daemon/socket/hub.h"

struct real_host {
    const struct backend *backend;
    struct hub *hub;
};

struct host real_host_calls(struct real_host *host);

/* The core's host in service: the system's clocks, the journal and the socket's peers. */
#pragma once

#include "daemon/socket/hub.h"
#include "daemon/table/host.h"

struct real_host {
    const struct backend *backend;
    struct hub *hub;
};

struct host real_host_calls(struct real_host *host);

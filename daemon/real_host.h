/* The core's host in service: the system's clocks, the journal and the socket's clients. */
#pragma once

#include "daemon/socket/server.h"

struct host real_host(struct server *server);

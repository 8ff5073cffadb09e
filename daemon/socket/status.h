/* The status method: ports, devices, counters, and what they suggest. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_status(const struct backend *backend, struct peer *peer, json_t *params);

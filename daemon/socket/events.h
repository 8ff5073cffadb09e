/* The events method. Each page is read on a worker thread. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_events(const struct backend *backend, struct peer *peer, json_t *params);

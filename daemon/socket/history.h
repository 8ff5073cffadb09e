/* The history method. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_history(const struct backend *backend, struct peer *peer, json_t *params);

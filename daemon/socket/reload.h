/* The reload method. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_reload(const struct backend *backend, struct peer *peer, json_t *params);

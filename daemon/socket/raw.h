/* The raw method: one Modbus read, outside any driver. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_raw(const struct backend *backend, struct peer *peer, json_t *params);

/* The methods that operate a device. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_select(const struct backend *backend, struct peer *peer, json_t *params);
void method_operate(const struct backend *backend, struct peer *peer, json_t *params);
void method_cancel(const struct backend *backend, struct peer *peer, json_t *params);

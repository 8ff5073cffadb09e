/* The methods that list points and commands. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_get(const struct backend *backend, struct peer *peer, json_t *params);
void method_read(const struct backend *backend, struct peer *peer, json_t *params);
void method_describe(const struct backend *backend, struct peer *peer, json_t *params);
void method_commands(const struct backend *backend, struct peer *peer, json_t *params);

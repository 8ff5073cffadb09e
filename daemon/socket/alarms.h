/* The methods that list, acknowledge and shelve alarms. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_alarms(const struct backend *backend, struct peer *peer, json_t *params);
void method_acknowledge(const struct backend *backend, struct peer *peer, json_t *params);
void method_shelve(const struct backend *backend, struct peer *peer, json_t *params);
void method_unshelve(const struct backend *backend, struct peer *peer, json_t *params);

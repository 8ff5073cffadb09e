/* Who may operate and reload, and who may acknowledge. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

/* It rests on numbers alone, so it never waits for the user directory. */
bool may_operate(const struct backend *backend, const struct peer *peer);
bool may_acknowledge(const struct backend *backend, const struct peer *peer);

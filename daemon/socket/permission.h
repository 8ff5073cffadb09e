/* Who may operate and reload. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

/* It rests on numbers alone, so it never waits for the user directory. */
bool may_operate(const struct backend *backend, const struct peer *peer);

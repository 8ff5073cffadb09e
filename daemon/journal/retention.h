/* Keeps the journal within its limits of age and size. */
#pragma once

#include <sqlite3.h>

#include "daemon/config/config.h"

/* Deletes a bounded number of the oldest events if a limit calls for it. Returns whether more are due. */
bool retention_prune(sqlite3 *db, struct journal_limits limits, nanos wall);

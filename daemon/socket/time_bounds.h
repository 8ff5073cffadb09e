/* The parameters `since` and `until`. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define WRONG_TIME_BOUNDS "since and until must be times such as 2026-03-01T10:15:00Z"

/* In milliseconds since 1970. A NULL text leaves the bound as it is. */
bool time_bound_parse(const char *text, int64_t *milliseconds);

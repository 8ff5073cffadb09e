/* The `history` section of cimd.yaml. */
#pragma once

#include "common/clock.h"
#include "common/keys.h"

struct history_limits {
    bool enabled;
    nanos max_age, keep_whole;
    int64_t max_size;
};

extern const struct key history_keys[];

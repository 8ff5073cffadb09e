/* The `history` section of cimd.yaml. */
#pragma once

#include "common/clock.h"
#include "common/keys.h"

struct history_limits {
    nanos max_age;
};

extern const struct key history_keys[];

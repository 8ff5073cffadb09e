/* Whole numbers in each encoding. */
#pragma once

#include "drivers/generic/settings.h"

/* Holds all of u64 and all of i64. */
struct whole {
    bool negative;
    uint64_t magnitude;
};

/* Returns NULL, or why the bits are no number in the point's encoding. */
const char *generic_unpack(const struct generic_point *point, uint64_t bits, struct whole *whole);

/* False if the point cannot hold the number. */
bool generic_pack(const struct generic_point *point, struct whole whole, uint64_t *bits);

/* IEEE 754 numbers of 16, 32 and 64 bits. */
#pragma once

#include "drivers/generic/settings.h"

/* The nearest that the point's type has. */
uint64_t generic_float_bits(const struct generic_point *point, double number);
double generic_float_of(const struct generic_point *point, uint64_t bits);

#include "drivers/generic/floats.h"

#include <math.h>

/* C11 has no type of 16 bits. Its smallest step is 2 to the power of HALF_LEAST. */
enum { HALF_SIGN = 0x8000, HALF_INFINITY = 0x7c00, HALF_ONE = 0x400, HALF_DIGITS = 10, HALF_LEAST = -24 };

union single {
    float number;
    uint32_t bits;
};

union wide {
    double number;
    uint64_t bits;
};

static double half_of(uint64_t bits)
{
    int exponent = (int)(bits & HALF_INFINITY) / HALF_ONE, fraction = (int)(bits % HALF_ONE);
    if ((bits & HALF_INFINITY) == HALF_INFINITY)
        return NAN;
    double size =
        exponent ? ldexp(HALF_ONE + fraction, HALF_LEAST + exponent - 1) : ldexp(fraction, HALF_LEAST);
    return bits & HALF_SIGN ? -size : size;
}

static uint64_t half_bits(double number)
{
    int exponent = 0;
    double size = fabs(number);
    frexp(size, &exponent);
    int step = size < ldexp(HALF_ONE, HALF_LEAST) ? HALF_LEAST : exponent - 1 - HALF_DIGITS;
    double bits = fmin((step - HALF_LEAST) * HALF_ONE + round(ldexp(size, -step)), HALF_INFINITY);
    return (uint64_t)bits | (number < 0 ? HALF_SIGN : 0);
}

uint64_t generic_float_bits(const struct generic_point *point, double number)
{
    if (point->type == TYPE_F16)
        return half_bits(number);
    if (point->type == TYPE_F32)
        return (union single){.number = (float)number}.bits;
    return (union wide){.number = number}.bits;
}

double generic_float_of(const struct generic_point *point, uint64_t bits)
{
    if (point->type == TYPE_F16)
        return half_of(bits);
    if (point->type == TYPE_F32)
        return (union single){.bits = (uint32_t)bits}.number;
    return (union wide){.bits = bits}.number;
}

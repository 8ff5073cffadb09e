#include "drivers/generic/integers.h"

#include <stdlib.h>

enum { MODULUS = 10000 };

static uint64_t sign_bit(const struct generic_point *point)
{
    return generic_all_bits(point) / 2 + 1;
}

static const char *unpack_binary(const struct generic_point *point, uint64_t bits, struct whole *whole)
{
    whole->negative = generic_is_signed(point) && (bits & sign_bit(point));
    whole->magnitude = whole->negative ? -bits & generic_all_bits(point) : bits;
    return NULL;
}

static uint64_t pack_binary(const struct generic_point *point, struct whole whole)
{
    (void)point;
    return whole.negative ? -whole.magnitude : whole.magnitude;
}

/* A signed type has its sign in the highest bit. */
static const char *unpack_bcd(const struct generic_point *point, uint64_t bits, struct whole *whole)
{
    whole->negative = generic_is_signed(point) && (bits & sign_bit(point));
    if (whole->negative)
        bits ^= sign_bit(point);
    for (uint64_t weight = 1; bits; bits >>= 4, weight *= 10) {
        if ((bits & 0xf) > 9)
            return "the device reports a digit over 9, which is not BCD; check encoding";
        whole->magnitude += (bits & 0xf) * weight;
    }
    return NULL;
}

static uint64_t pack_bcd(const struct generic_point *point, struct whole whole)
{
    uint64_t bits = whole.negative ? sign_bit(point) : 0;
    for (unsigned shift = 0; shift < point->width; shift += 4, whole.magnitude /= 10)
        bits |= whole.magnitude % 10 << shift;
    return bits;
}

/* In a signed type each register has the sign. Only the highest may go beyond 9999. */
static const char *unpack_mod10000(const struct generic_point *point, uint64_t bits, struct whole *whole)
{
    int64_t sum = 0;
    for (unsigned index = point->span; index--;) {
        uint16_t word = (uint16_t)(bits >> 16 * index);
        int part = generic_is_signed(point) ? (int16_t)word : word;
        if (abs(part) >= MODULUS && index + 1 < point->span)
            return "the device reports a register over 9999; check encoding and word_order";
        sum = sum * MODULUS + part;
    }
    *whole = (struct whole){.negative = sum < 0, .magnitude = (uint64_t)llabs(sum)};
    return NULL;
}

static uint64_t pack_mod10000(const struct generic_point *point, struct whole whole)
{
    uint64_t bits = 0;
    for (unsigned index = 0; index < point->span; index++, whole.magnitude /= MODULUS) {
        uint64_t part = index + 1 < point->span ? whole.magnitude % MODULUS : whole.magnitude;
        bits |= ((whole.negative ? -part : part) & UINT16_MAX) << 16 * index;
    }
    return bits;
}

static const char *unpack_sign_magnitude(const struct generic_point *point, uint64_t bits,
                                         struct whole *whole)
{
    *whole = (struct whole){.negative = bits & sign_bit(point), .magnitude = bits & ~sign_bit(point)};
    return NULL;
}

static uint64_t pack_sign_magnitude(const struct generic_point *point, struct whole whole)
{
    return whole.magnitude | (whole.negative ? sign_bit(point) : 0);
}

static const struct {
    const char *(*unpack)(const struct generic_point *point, uint64_t bits, struct whole *whole);
    uint64_t (*pack)(const struct generic_point *point, struct whole whole);
} encodings[] = {
    [ENCODING_BINARY] = {unpack_binary, pack_binary},
    [ENCODING_BCD] = {unpack_bcd, pack_bcd},
    [ENCODING_MOD10000] = {unpack_mod10000, pack_mod10000},
    [ENCODING_SIGN_MAGNITUDE] = {unpack_sign_magnitude, pack_sign_magnitude},
};

const char *generic_unpack(const struct generic_point *point, uint64_t bits, struct whole *whole)
{
    *whole = (struct whole){0};
    const char *wrong = encodings[point->encoding].unpack(point, bits, whole);
    whole->negative = whole->negative && whole->magnitude;
    return wrong;
}

/* A number fits if it comes back unchanged. */
bool generic_pack(const struct generic_point *point, struct whole whole, uint64_t *bits)
{
    struct whole back;
    whole.negative = whole.negative && whole.magnitude;
    *bits = encodings[point->encoding].pack(point, whole) & generic_all_bits(point);
    return !generic_unpack(point, *bits, &back) && back.negative == whole.negative &&
           back.magnitude == whole.magnitude;
}

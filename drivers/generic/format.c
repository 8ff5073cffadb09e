#include "drivers/generic/format.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"

static const struct {
    uint8_t registers;
    bool is_integer, is_signed;
} types[] = {
    [TYPE_BOOL] = {.registers = 1},
    [TYPE_BIT] = {.registers = 1},
    [TYPE_U16] = {.registers = 1, .is_integer = true},
    [TYPE_I16] = {.registers = 1, .is_integer = true, .is_signed = true},
    [TYPE_U32] = {.registers = 2, .is_integer = true},
    [TYPE_I32] = {.registers = 2, .is_integer = true, .is_signed = true},
    [TYPE_U64] = {.registers = 4, .is_integer = true},
    [TYPE_I64] = {.registers = 4, .is_integer = true, .is_signed = true},
    [TYPE_F32] = {.registers = 2},
    [TYPE_F64] = {.registers = 4},
    [TYPE_STRING] = {.registers = 0},
};

unsigned generic_span(const struct generic_point *point)
{
    return point->type == TYPE_STRING ? (unsigned)point->length : types[point->type].registers;
}

bool generic_is_scaled(const struct generic_point *point)
{
    return point->scale != 1 || point->offset != 0;
}

static uint64_t all_bits(const struct generic_point *point)
{
    return point->span >= 4 ? UINT64_MAX : (UINT64_C(1) << 16 * point->span) - 1;
}

size_t generic_wire_index(const struct generic_point *point, size_t index)
{
    size_t word = index / 2, byte = index % 2;
    if (point->word_order == ORDER_LITTLE && point->type != TYPE_STRING)
        word = point->span - 1u - word;
    if (point->byte_order == ORDER_LITTLE)
        byte = 1 - byte;
    return 2 * word + byte;
}

static uint64_t float_bits(const struct generic_point *point, double number)
{
    union {
        float single;
        uint32_t bits;
    } narrow = {(float)number};
    union {
        double number;
        uint64_t bits;
    } wide = {number};
    return point->type == TYPE_F32 ? narrow.bits : wide.bits;
}

static double float_of(const struct generic_point *point, uint64_t bits)
{
    union {
        uint32_t bits;
        float single;
    } narrow = {(uint32_t)bits};
    union {
        uint64_t bits;
        double number;
    } wide = {bits};
    return point->type == TYPE_F32 ? narrow.single : wide.number;
}

static bool fits(const struct generic_point *point, int64_t whole)
{
    if (!types[point->type].is_signed)
        return whole >= 0 && (uint64_t)whole <= all_bits(point);
    int64_t most = (int64_t)(all_bits(point) >> 1);
    return whole >= -most - 1 && whole <= most;
}

bool generic_parse_raw(const struct generic_point *point, const char *text, uint64_t *bits)
{
    bool hexadecimal = strncasecmp(text, "0x", 2) == 0;
    if (!hexadecimal && (point->type == TYPE_F32 || point->type == TYPE_F64)) {
        double number = 0;
        bool parsed = parse_number(text, &number);
        *bits = float_bits(point, number);
        return parsed;
    }
    if (hexadecimal || (isdigit((unsigned char)*text) && !types[point->type].is_signed)) {
        char *end;
        errno = 0;
        *bits = strtoull(text, &end, hexadecimal ? 16 : 10);
        return !*end && !errno && *bits <= all_bits(point);
    }
    int64_t whole = 0;
    bool parsed = parse_integer(text, &whole);
    *bits = (uint64_t)whole & all_bits(point);
    return parsed && fits(point, whole);
}

static void decode_named(const struct generic_point *point, uint64_t bits, struct reading *reading)
{
    for (size_t i = 0; point->states[i]; i++)
        if (point->codes[i] == bits) {
            reading->value = text_value(point->states[i]);
            return;
        }
    reading->invalid = "the device reports a code that `states` does not name";
}

static double scaled(const struct generic_point *point, double raw)
{
    /* Dividing by 10 gives the double nearest to the decimal, which multiplying by 0.1 does not. */
    double divisor = round(1 / point->scale);
    if (divisor != 0 && 1 / divisor == point->scale)
        return (raw + point->offset * divisor) / divisor;
    return raw * point->scale + point->offset;
}

static struct value integer_of(const struct generic_point *point, uint64_t bits)
{
    bool negative = types[point->type].is_signed && bits > all_bits(point) >> 1;
    int64_t whole = (int64_t)(negative ? bits | ~all_bits(point) : bits);
    double number = negative ? (double)whole : (double)bits;
    if (generic_is_scaled(point))
        return decimal_value(scaled(point, number));
    /* Many JSON readers refuse integers beyond 63 bits. */
    if (whole < 0 && !negative)
        return (struct value){.type = VALUE_DOUBLE, .number = number};
    return integer_value(whole);
}

static struct value real_of(const struct generic_point *point, uint64_t bits)
{
    double number = float_of(point, bits) * point->scale + point->offset;
    if (point->type == TYPE_F32 && isfinite((float)number))
        return (struct value){.type = VALUE_SINGLE, .number = number};
    return (struct value){.type = generic_is_scaled(point) ? VALUE_DECIMAL : VALUE_DOUBLE, .number = number};
}

void generic_decode_bits(const struct generic_point *point, uint64_t bits, struct reading *reading)
{
    if (point->has_sentinel && bits == point->sentinel) {
        reading->invalid = "the device reports no value";
        return;
    }
    if (point->type == TYPE_BIT)
        bits = bits >> point->bit & 1;
    if (point->type == TYPE_BOOL && bits)
        bits = 1;
    if (point->states) {
        decode_named(point, bits, reading);
    } else if (point->type == TYPE_BOOL || point->type == TYPE_BIT) {
        reading->value = flag_value(bits);
    } else {
        reading->value = types[point->type].is_integer ? integer_of(point, bits) : real_of(point, bits);
        if (reading->value.type != VALUE_INTEGER && !isfinite(reading->value.number))
            reading->invalid = "the device reports no finite number";
    }
}

void generic_decode(const struct point_def *definition, const struct sample *sample, struct reading *reading)
{
    const struct generic_point *point = definition->detail;
    if (function_reads_bits(sample->block->function)) {
        generic_decode_bits(point, sample_at(sample, definition->place.address), reading);
        return;
    }
    const uint8_t *wire = sample_bytes(sample, definition->place.address);
    uint8_t bytes[LONGEST_TEXT];
    uint64_t bits = 0;
    for (size_t i = 0; i < 2u * point->span; i++) {
        bytes[i] = wire[generic_wire_index(point, i)];
        bits = bits << 8 | bytes[i];
    }
    struct block_def ordered = {.address = definition->place.address};
    if (point->type == TYPE_STRING)
        decode_text(definition, &(struct sample){.unit = sample->unit, .block = &ordered, .data = bytes},
                    reading);
    else
        generic_decode_bits(point, bits, reading);
}

const char *generic_encode(const struct generic_point *point, const char *text, uint64_t *bits)
{
    double number;
    if (!parse_number(text, &number))
        return "give a number";
    double raw = (number - point->offset) / point->scale;
    if (!types[point->type].is_integer) {
        *bits = float_bits(point, raw);
        return isfinite(float_of(point, *bits)) ? NULL : "the number is too large for the point's type";
    }
    const char *inexact = "the point's type and scale cannot hold exactly this number";
    /* Not through a double, which would lose the last digits of a 64-bit integer. */
    if (!generic_is_scaled(point) && strspn(text, "+-0123456789") == strlen(text))
        return generic_parse_raw(point, text, bits) ? NULL : inexact;
    if (fabs(raw) >= 0x1p53 || fabs(raw - round(raw)) > 1e-6 || !fits(point, llround(raw)))
        return inexact;
    *bits = (uint64_t)llround(raw) & all_bits(point);
    return NULL;
}

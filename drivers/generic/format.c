/* Numbers and text in registers, in all four byte orders. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "drivers/generic/generic.h"

static const struct {
    uint8_t registers;
    bool is_signed;
} types[] = {[TYPE_BOOL] = {1}, [TYPE_BIT] = {1},       [TYPE_U16] = {1},   [TYPE_I16] = {1, true},
             [TYPE_U32] = {2},  [TYPE_I32] = {2, true}, [TYPE_U64] = {4},   [TYPE_I64] = {4, true},
             [TYPE_F32] = {2},  [TYPE_F64] = {4},       [TYPE_STRING] = {0}};

unsigned generic_span(const struct generic_point *point)
{
    return point->type == TYPE_STRING ? (unsigned)point->length : types[point->type].registers;
}

bool generic_is_integer(enum generic_type type)
{
    return type >= TYPE_U16 && type <= TYPE_I64;
}

static bool is_scaled(const struct generic_point *point)
{
    return point->scale != 1 || point->offset != 0;
}

static uint64_t all_bits(const struct generic_point *point)
{
    return point->span >= 4 ? UINT64_MAX : (UINT64_C(1) << 16 * point->span) - 1;
}

/* Where the value's byte `index`, counted from the most significant, lies on the wire. */
static size_t wire_index(const struct generic_point *point, size_t index)
{
    bool words_reversed = point->word_order == ORDER_LITTLE && point->type != TYPE_STRING;
    size_t word = words_reversed ? point->span - 1u - index / 2 : index / 2;
    return 2 * word + ((index % 2) ^ (point->byte_order == ORDER_LITTLE));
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
    uint64_t most = all_bits(point) >> types[point->type].is_signed;
    return whole >= 0 ? (uint64_t)whole <= most : types[point->type].is_signed && ~(uint64_t)whole <= most;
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

static void decode_integer(const struct generic_point *point, uint64_t bits, struct reading *reading)
{
    bool negative = types[point->type].is_signed && bits > all_bits(point) >> 1;
    int64_t whole = (int64_t)(negative ? bits | ~all_bits(point) : bits);
    if (point->states) {
        size_t i = 0;
        while (point->states[i] && point->codes[i] != bits)
            i++;
        reading->value = text_value(point->states[i]);
        reading->invalid = point->states[i] ? NULL : "the device reports a code that `states` does not name";
    } else if (is_scaled(point)) {
        /* Dividing by 10 gives the double nearest to the decimal, which multiplying by 0.1 does not. */
        double number = negative ? (double)whole : (double)bits, divisor = round(1 / point->scale);
        bool divides = divisor != 0 && 1 / divisor == point->scale;
        reading->value = decimal_value(divides ? (number + point->offset * divisor) / divisor
                                               : number * point->scale + point->offset);
    } else {
        /* Many JSON readers refuse integers beyond 63 bits. */
        reading->value = whole < 0 && !negative ? (struct value){VALUE_DOUBLE, .number = (double)bits}
                                                : integer_value(whole);
    }
}

static void decode_bits(const struct generic_point *point, uint64_t bits, struct reading *reading)
{
    if (point->has_sentinel && bits == point->sentinel) {
        reading->invalid = "the device reports no value";
    } else if (generic_is_integer(point->type)) {
        decode_integer(point, bits, reading);
    } else if (point->type == TYPE_BOOL || point->type == TYPE_BIT) {
        bool on = point->type == TYPE_BIT ? bits >> point->bit & 1 : bits != 0;
        if (point->states)
            decode_integer(point, on, reading);
        else
            reading->value = flag_value(on);
    } else {
        reading->value.number = float_of(point, bits) * point->scale + point->offset;
        bool single = point->type == TYPE_F32 && isfinite((float)reading->value.number);
        reading->value.type = single ? VALUE_SINGLE : is_scaled(point) ? VALUE_DECIMAL : VALUE_DOUBLE;
    }
    if (reading->value.type >= VALUE_DECIMAL && reading->value.type <= VALUE_DOUBLE &&
        !isfinite(reading->value.number))
        reading->invalid = "the device reports no finite number";
}

void generic_decode(const struct point_def *definition, const struct sample *sample, struct reading *reading)
{
    const struct generic_point *point = definition->detail;
    if (function_reads_bits(sample->block->function)) {
        decode_bits(point, sample_at(sample, definition->place.address), reading);
        return;
    }
    const uint8_t *wire = sample_bytes(sample, definition->place.address);
    uint8_t bytes[LONGEST_TEXT];
    uint64_t bits = 0;
    for (size_t i = 0; i < 2u * point->span; i++) {
        bytes[i] = wire[wire_index(point, i)];
        bits = bits << 8 | bytes[i];
    }
    struct block_def ordered = {.address = definition->place.address};
    if (point->type == TYPE_STRING)
        decode_text(definition, &(struct sample){sample->unit, &ordered, bytes}, reading);
    else
        decode_bits(point, bits, reading);
}

static const char *encode_number(const struct generic_point *point, const char *text, struct plan *plan,
                                 uint64_t *bits)
{
    double number;
    if (!parse_number(text, &number))
        return "give a number";
    if (number < point->min || number > point->max)
        return plan_refuse(plan, "the configuration allows no %s than %.15g",
                           number < point->min ? "less" : "more",
                           number < point->min ? point->min : point->max);
    double raw = (number - point->offset) / point->scale;
    if (!generic_is_integer(point->type)) {
        *bits = float_bits(point, raw);
        return isfinite(float_of(point, *bits)) ? NULL : "the number is too large for the point's type";
    }
    const char *inexact = "the point's type and scale cannot hold exactly this number";
    /* Not through a double, which would lose the last digits of a 64-bit integer. */
    if (!is_scaled(point) && strspn(text, "+-0123456789") == strlen(text))
        return generic_parse_raw(point, text, bits) ? NULL : inexact;
    if (fabs(raw) >= 0x1p53 || fabs(raw - round(raw)) > 1e-6 || !fits(point, llround(raw)))
        return inexact;
    *bits = (uint64_t)llround(raw) & all_bits(point);
    return NULL;
}

static const char *encode(const struct generic_point *point, const struct order *order, struct plan *plan,
                          uint64_t *bits)
{
    if (point->states)
        *bits = point->codes[order->integer];
    else if (point->type == TYPE_BOOL)
        *bits = (uint64_t)order->integer;
    else
        return encode_number(point, order->text, plan, bits);
    return NULL;
}

const char *generic_plan(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    const struct generic_point *point = order->command->detail;
    unsigned address = (unsigned)point->address;
    size_t size = 2u * point->span;
    uint8_t bytes[LONGEST_TEXT] = {0}, wire[LONGEST_TEXT] = {0};
    uint64_t bits = 0;
    if (point->type == TYPE_STRING) {
        memcpy(bytes, plan_text(plan, address, point->span, order->text)->bytes + PDU_WRITE_DATA_AT, size);
        plan->count = 0;
    } else {
        struct reading reading = {0};
        const char *refusal = encode(point, order, plan, &bits);
        if (refusal)
            return refusal;
        decode_bits(point, bits, &reading);
        if (reading.invalid)
            return "this number is the point's no_value";
        plan->expected = reading.value;
        for (size_t i = 0; i < size; i++)
            bytes[i] = (uint8_t)(bits >> 8 * (size - 1 - i));
    }
    for (size_t i = 0; i < size; i++)
        wire[wire_index(point, i)] = bytes[i];
    if (!point->read_back)
        plan->expected.type = VALUE_NONE;
    plan_add(plan, STEP_COMMAND,
             point->function == FC_WRITE_COIL       ? pdu_write_coil(address, bits)
             : point->function == FC_WRITE_COILS    ? pdu_write_coils(address, bits)
             : point->function == FC_WRITE_REGISTER ? pdu_write_register(address, get_be16(wire))
                                                    : pdu_write_registers(address, wire, point->span));
    return NULL;
}

#include "cli/raw_types.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "cli/table.h"

enum { NUMBER_SIZE = 32 };

/* Each writes nothing if the bits are no such number. */
typedef void formatter(char text[NUMBER_SIZE], uint64_t bits, unsigned width);

static void as_unsigned(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    (void)width;
    snprintf(text, NUMBER_SIZE, "%" PRIu64, bits);
}

static void as_signed(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    uint64_t sign = UINT64_C(1) << (width - 1);
    if (bits & sign)
        snprintf(text, NUMBER_SIZE, "-%" PRIu64, sign - (bits ^ sign));
    else
        as_unsigned(text, bits, width);
}

static void as_sign_and_magnitude(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    uint64_t sign = UINT64_C(1) << (width - 1);
    snprintf(text, NUMBER_SIZE, "%s%" PRIu64, bits > sign ? "-" : "", bits & ~sign);
}

static void as_digits(char text[NUMBER_SIZE], uint64_t bits, unsigned width, unsigned digit_width,
                      unsigned base)
{
    uint64_t number = 0;
    for (unsigned shift = width; shift > 0; shift -= digit_width) {
        uint64_t digit = bits >> (shift - digit_width) & ((1U << digit_width) - 1);
        if (digit >= base)
            return;
        number = number * base + digit;
    }
    as_unsigned(text, number, width);
}

static void as_bcd(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    as_digits(text, bits, width, 4, 10);
}

static void as_mod10000(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    as_digits(text, bits, width, 16, 10000);
}

static void write_float(char text[NUMBER_SIZE], double number, int digits)
{
    if (isfinite(number))
        snprintf(text, NUMBER_SIZE, "%.*g", digits, number);
}

static void as_f16(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    (void)width;
    enum { NOT_FINITE = 31, LEADING_ONE = 1024 };
    int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    double size = exponent ? ldexp(LEADING_ONE + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent != NOT_FINITE)
        write_float(text, bits >> 15 ? -size : size, 4);
}

static void as_f32(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    (void)width;
    uint32_t narrow = (uint32_t)bits;
    float number;
    memcpy(&number, &narrow, sizeof number);
    write_float(text, number, 7);
}

static void as_f64(char text[NUMBER_SIZE], uint64_t bits, unsigned width)
{
    (void)width;
    double number;
    memcpy(&number, &bits, sizeof number);
    write_float(text, number, 12);
}

static const struct type {
    const char *name, *encoding;
    unsigned registers;
    formatter *format;
} types[] = {
    {.name = "u16", .registers = 1, .format = as_unsigned},
    {.name = "i16", .registers = 1, .format = as_signed},
    {.name = "f16", .registers = 1, .format = as_f16},
    {.name = "u16", .encoding = "bcd", .registers = 1, .format = as_bcd},
    {.name = "i16", .encoding = "sign_magnitude", .registers = 1, .format = as_sign_and_magnitude},
    {.name = "u32", .registers = 2, .format = as_unsigned},
    {.name = "i32", .registers = 2, .format = as_signed},
    {.name = "f32", .registers = 2, .format = as_f32},
    {.name = "u32", .encoding = "bcd", .registers = 2, .format = as_bcd},
    {.name = "u32", .encoding = "mod10000", .registers = 2, .format = as_mod10000},
    {.name = "i32", .encoding = "sign_magnitude", .registers = 2, .format = as_sign_and_magnitude},
    {.name = "u48", .registers = 3, .format = as_unsigned},
    {.name = "i48", .registers = 3, .format = as_signed},
    {.name = "u48", .encoding = "mod10000", .registers = 3, .format = as_mod10000},
    {.name = "u64", .registers = 4, .format = as_unsigned},
    {.name = "i64", .registers = 4, .format = as_signed},
    {.name = "f64", .registers = 4, .format = as_f64},
    {.name = "u64", .encoding = "mod10000", .registers = 4, .format = as_mod10000},
};

#define ORDER_HEADINGS "big/big,little/big,big/little,little/little"

static const struct order {
    bool low_word_first, bytes_swapped;
} orders[] = {
    {0}, {.low_word_first = true}, {.bytes_swapped = true}, {.low_word_first = true, .bytes_swapped = true}};

static void read_as(char text[NUMBER_SIZE], const json_t *values, size_t at, const struct type *type,
                    struct order order)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < type->registers; i++) {
        size_t index = at + (order.low_word_first ? type->registers - 1 - i : i);
        uint16_t word = (uint16_t)json_integer_value(json_array_get(values, index));
        bits = bits << 16 | (order.bytes_swapped ? __builtin_bswap16(word) : word);
    }
    text[0] = '\0';
    type->format(text, bits, 16 * type->registers);
}

/* The number is written as it is, since jansson cannot hold all of a u64. */
static void print_as_json(unsigned address, const struct type *type, struct order order, const char *number)
{
    printf("{\"address\":%u,\"type\":\"%s\"", address, type->name);
    if (type->encoding)
        printf(",\"encoding\":\"%s\"", type->encoding);
    printf(",\"word_order\":\"%s\",\"byte_order\":\"%s\",\"value\":%s}\n",
           order.low_word_first ? "little" : "big", order.bytes_swapped ? "little" : "big",
           *number ? number : "null");
}

static void add_row(struct table *table, const json_t *values, size_t at, unsigned first,
                    const struct type *type)
{
    char number[NUMBER_SIZE];
    table_cell(table, PLAIN, "%zu", first + at);
    table_cell(table, PLAIN, "%s %s", type->name, type->encoding ? type->encoding : "");
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        read_as(number, values, at, type, orders[i]);
        table_cell(table, *number ? PLAIN : DIM, "%s", *number ? number : "-");
    }
    table_end_row(table);
}

static void print_table(const json_t *values, unsigned first)
{
    struct table table = {0};
    puts("The columns are word_order/byte_order.");
    table_heading(&table, "ADDRESS,TYPE," ORDER_HEADINGS);
    for (size_t at = 0; at < json_array_size(values); at++)
        for (const struct type *type = types; type != types + COUNT_OF(types); type++)
            if (at + type->registers <= json_array_size(values))
                add_row(&table, values, at, first, type);
    table_print(&table, stdout);
}

static void print_objects(const json_t *values, size_t at, unsigned first)
{
    char number[NUMBER_SIZE];
    for (const struct type *type = types; type != types + COUNT_OF(types); type++)
        for (size_t i = 0; i < COUNT_OF(orders) && at + type->registers <= json_array_size(values); i++) {
            read_as(number, values, at, type, orders[i]);
            print_as_json(first + (unsigned)at, type, orders[i], number);
        }
}

void raw_types_print(const json_t *values, unsigned first, bool as_json)
{
    if (!as_json) {
        print_table(values, first);
        return;
    }
    for (size_t at = 0; at < json_array_size(values); at++)
        print_objects(values, at, first);
}

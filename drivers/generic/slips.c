#include "drivers/generic/slips.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/scalars.h"

/* Manuals number from 1, behind a digit for the table. */
static const int64_t table_digits[] = {[FC_READ_DISCRETE] = 1, [FC_READ_HOLDING] = 4, [FC_READ_INPUT] = 3};

void generic_advise_on_address(const char *text, struct buffer *advice)
{
    int64_t number;
    if (!parse_integer(text, &number))
        return;
    for (size_t function = FC_READ_DISCRETE; function <= FC_READ_INPUT; function++) {
        int64_t first = table_digits[function] * 100000 + 1;
        if (number >= first && number <= first + UINT16_MAX)
            buffer_printf(advice, "that is a manual's register number, so write table: %s, address: %" PRId64,
                          modbus_tables[function - 1], number - first);
    }
}

void generic_advise_on_function(const char *text, struct buffer *advice)
{
    int64_t function;
    if (parse_integer(text, &function) && function >= FC_READ_COILS && function <= FC_READ_INPUT)
        buffer_printf(advice, "it is only for writing, so to read with that function write table: %s",
                      modbus_tables[function - 1]);
}

void generic_advise_on_type(const char *text, struct buffer *advice)
{
    static const char *const names[][2] = {{"uint16", "u16"},
                                           {"word", "u16"},
                                           {"int16", "i16"},
                                           {"s16", "i16"},
                                           {"uint32", "u32"},
                                           {"dword", "u32"},
                                           {"int32", "i32"},
                                           {"s32", "i32"},
                                           {"uint64", "u64"},
                                           {"int64", "i64"},
                                           {"s64", "i64"},
                                           {"float16", "f16"},
                                           {"float", "f32"},
                                           {"float32", "f32"},
                                           {"real", "f32"},
                                           {"double", "f64"},
                                           {"float64", "f64"},
                                           {"bcd", "u16, encoding: bcd"},
                                           {"u8", "u16, bits: 0-7 (or 8-15)"},
                                           {"i8", "i16, bits: 0-7 (or 8-15)"}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (same_word(text, names[i][0]))
            buffer_printf(advice, "write type: %s", names[i][1]);
}

static int64_t first_register_number(const struct generic_point *point)
{
    return table_digits[generic_read_function(point)] * 10000 + 1;
}

void generic_warn_of_register_numbers(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->point_count + catalog->command_count; i++) {
        const struct generic_point *point = i < catalog->point_count
                                                ? catalog->points[i].detail
                                                : catalog->commands[i - catalog->point_count].detail;
        int64_t first = first_register_number(point);
        if (first == 1 || point->address < first || point->address >= first + 9999)
            continue;
        caution(catalog->mistakes, point->origin,
                "address %" PRId64 " goes on the wire as it is (0x%04" PRIX64 "), as do others like it"
                "; if it is a manual's register number, write %" PRId64
                "; if not, give the device high_addresses: true",
                point->address, (uint64_t)point->address, point->address - first);
        return;
    }
}

static int by_address(const void *left, const void *right)
{
    const struct generic_point *a = *(const struct generic_point *const *)left,
                               *b = *(const struct generic_point *const *)right;
    if (a->table != b->table)
        return a->table - b->table;
    return a->address != b->address ? (int)(a->address - b->address) : b->span - a->span;
}

/* Two readings of the same registers are deliberate, and so are bits of a number. */
void generic_warn_of_overlaps(struct catalog *catalog)
{
    const struct generic_point **sorted = must_alloc(catalog->point_count * sizeof(struct generic_point *));
    size_t count = 0;
    for (size_t i = 0; i < catalog->point_count; i++) {
        const struct generic_point *point = catalog->points[i].detail;
        if (point->type >= TYPE_U16 && !point->bits)
            sorted[count++] = point;
    }
    qsort(sorted, count, sizeof(struct generic_point *), by_address);
    const struct generic_point *widest = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct generic_point *point = sorted[i];
        bool overlaps =
            widest && widest->table == point->table && point->address < widest->address + widest->span;
        if (overlaps && by_address(&widest, &point) != 0)
            caution(catalog->mistakes, point->origin,
                    "%s overlaps in part with %s, which takes addresses %" PRId64 " to %" PRId64
                    "; check their addresses and types",
                    point->name, widest->name, widest->address, widest->address + widest->span - 1);
        if (!overlaps || point->address + point->span > widest->address + widest->span)
            widest = point;
    }
    free(sorted);
}

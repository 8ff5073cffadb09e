/* A device and its points, as the user describes them. */
#pragma once

#include "drivers/driver.h"

enum generic_type {
    TYPE_DEFAULT = -1,
    TYPE_BOOL,
    TYPE_BIT,
    TYPE_U16,
    TYPE_I16,
    TYPE_U32,
    TYPE_I32,
    TYPE_U64,
    TYPE_I64,
    TYPE_F32,
    TYPE_F64,
    TYPE_STRING,
};

enum { ORDER_DEFAULT, ORDER_BIG, ORDER_LITTLE };

struct generic_point {
    struct origin origin;
    const char *name, *unit, *description;
    int table, type_choice, kind_choice, word_order, byte_order;
    int64_t address, bit, length, function;
    double scale, offset, min, max;
    const char *no_value, *expect;
    const struct node *state_map;
    nanos poll, read_back_time;
    bool writable, read_back;

    /* Worked out from the above. */
    enum generic_type type;
    uint8_t span;
    bool has_sentinel;
    uint64_t sentinel;
    const char **states;
    uint64_t *codes; /* as bits */
};

struct generic_settings {
    struct list points;
    int64_t max_gap, max_count;
    int word_order, byte_order;
};

static inline unsigned generic_read_function(const struct generic_point *point)
{
    return (unsigned)point->table + 1;
}

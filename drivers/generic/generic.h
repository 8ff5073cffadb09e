/* A point that the user describes, and its format. */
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
    const char *no_value;
    const struct node *state_map;
    nanos poll;
    bool writable, read_back;

    /* Worked out from the above. */
    enum generic_type type;
    uint8_t span;
    bool has_sentinel;
    uint64_t sentinel;
    const char **states;
    uint64_t *codes; /* as bits */
};

unsigned generic_span(const struct generic_point *point);
bool generic_is_integer(enum generic_type type);

/* The bits of a number as the type holds it, or false if it cannot. */
bool generic_parse_raw(const struct generic_point *point, const char *text, uint64_t *bits);

decoder generic_decode;
planner generic_plan;

/* A point of a generic device, as its port file describes it, and how a value lies in its registers. */
#pragma once

#include "sim/device.h"

enum { MOST_POINT_WORDS = 125 };

struct named_code {
    const char *name, *code;
};

struct played_point {
    struct origin origin;
    const char *name, *unit, *bits;
    int table, type, encoding, word_order, byte_order;
    int64_t address, length, bit, scale_register, chars_per_register;
    double scale, offset;
    const struct node *state_map; /* only while the file is read */

    struct named_code *states;
    size_t state_count;
};

extern const struct key played_point_keys[];
extern const char *const played_orders[];

/* Fills in what the point leaves to its device, and keeps its states. */
void played_point_start(struct played_point *point, struct arena *arena, int word_order, int byte_order);

unsigned played_point_width(const struct played_point *point);

/* Swaps the bytes of a register, if the point has them swapped. */
uint16_t played_point_ordered(const struct played_point *point, uint16_t word);

/* Puts a value into the point's present `words`. Returns NULL, or what is wrong with it. */
const char *played_point_put(const struct played_point *point, const char *value, int exponent,
                             uint16_t *words);

/* What it starts with, or NULL if any bits make a value for it. */
const char *played_point_usual_value(const struct played_point *point);

/* What a point holds, and how far it can be trusted. */
#pragma once

#include <stdint.h>

#include "common/buffer.h"

enum value_type {
    VALUE_NONE,
    VALUE_FLAG,
    VALUE_INTEGER,
    VALUE_DECIMAL, /* a scaled integer: prints without the noise of binary arithmetic */
    VALUE_SINGLE,  /* prints with the fewest digits that give the same float */
    VALUE_DOUBLE,
    VALUE_TEXT,
};

struct value {
    enum value_type type;
    union {
        int64_t integer; /* also a flag, as 0 or 1 */
        double number;
        const char *text; /* printable UTF-8 */
    };
};

enum quality { QUALITY_UNKNOWN, QUALITY_GOOD, QUALITY_STALE, QUALITY_INVALID };

extern const char *const quality_names[];

static inline struct value flag_value(bool flag)
{
    return (struct value){VALUE_FLAG, .integer = flag};
}

static inline struct value integer_value(int64_t integer)
{
    return (struct value){VALUE_INTEGER, .integer = integer};
}

static inline struct value decimal_value(double number)
{
    return (struct value){VALUE_DECIMAL, .number = number};
}

static inline struct value text_value(const char *text)
{
    return (struct value){VALUE_TEXT, .text = text};
}

bool value_equal(const struct value *a, const struct value *b);
void value_json(const struct value *value, struct buffer *out);

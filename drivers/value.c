#include "drivers/value.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const quality_names[] = {"unknown", "good", "stale", "invalid"};

bool value_equal(const struct value *a, const struct value *b)
{
    if (a->type != b->type)
        return false;
    switch (a->type) {
    case VALUE_NONE:
        return true;
    case VALUE_FLAG:
    case VALUE_INTEGER:
        return a->integer == b->integer;
    case VALUE_TEXT:
        return a->text == b->text || strcmp(a->text, b->text) == 0;
    default:
        return a->number == b->number;
    }
}

static void number_json(const struct value *value, struct buffer *out)
{
    char text[40];
    double number = value->number == 0 ? 0 : value->number; /* no -0.0 */
    for (int digits = value->type == VALUE_SINGLE ? 6 : 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if (value->type == VALUE_DECIMAL || (value->type == VALUE_SINGLE ? strtof(text, NULL) == (float)number
                                                                         : strtod(text, NULL) == number))
            break;
    }
    buffer_puts(out, text);
    if (!strpbrk(text, ".e"))
        buffer_puts(out, ".0");
}

void value_json(const struct value *value, struct buffer *out)
{
    switch (value->type) {
    case VALUE_NONE:
        buffer_puts(out, "null");
        break;
    case VALUE_FLAG:
        buffer_puts(out, value->integer ? "true" : "false");
        break;
    case VALUE_INTEGER:
        buffer_printf(out, "%" PRId64, value->integer);
        break;
    case VALUE_TEXT:
        buffer_json_string(out, value->text);
        break;
    default:
        number_json(value, out);
    }
}

#include "drivers/generic/text.h"

#include <string.h>

#include "common/text.h"

enum { ERASED = 0xff };

size_t generic_text_room(const struct generic_point *point)
{
    return (point->chars_per_register == 1 ? 1u : 2u) * point->span;
}

static bool is_padding(uint8_t byte)
{
    return byte == 0 || byte == ERASED;
}

/* Whether the high (0) or the low (1) byte of every register is empty. */
static bool is_unused(const struct generic_point *point, const uint8_t *bytes, size_t half)
{
    for (size_t i = 0; i < point->span; i++)
        if (!is_padding(bytes[2 * i + half]))
            return false;
    return true;
}

void generic_decode_text(const struct generic_point *point, const uint8_t *bytes, struct reading *reading)
{
    size_t first = 0, stride = 1, length = 0;
    if (point->chars_per_register != 2 && is_unused(point, bytes, 1)) {
        stride = 2;
    } else if (point->chars_per_register == 1 || (!point->chars_per_register && is_unused(point, bytes, 0))) {
        first = 1;
        stride = 2;
    }
    uint8_t text[LONGEST_TEXT];
    for (size_t i = first; i < 2u * point->span && bytes[i]; i += stride)
        text[length++] = bytes[i];
    while (length && (text[length - 1] == ' ' || text[length - 1] == ERASED))
        length--;
    reading->value = text_value(text_printable(reading->text, sizeof reading->text, text, length));
}

void generic_encode_text(const struct generic_point *point, const char *text, uint8_t *bytes)
{
    size_t length = strnlen(text, generic_text_room(point));
    for (size_t i = 0; i < length; i++)
        bytes[point->chars_per_register == 1 ? 2 * i + 1 : i] = (uint8_t)text[i];
}

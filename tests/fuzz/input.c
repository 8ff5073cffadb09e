#include "tests/fuzz/input.h"

#include <string.h>

static const uint8_t *rest;
static size_t left;

void input_begin(const uint8_t *data, size_t size)
{
    rest = data;
    left = size;
}

size_t input_left(void)
{
    return left;
}

uint8_t input_byte(void)
{
    if (!left)
        return 0;
    left--;
    return *rest++;
}

uint16_t input_word(void)
{
    unsigned high = input_byte();
    return (uint16_t)(high << 8 | input_byte());
}

void input_append(struct buffer *out, size_t length)
{
    static const uint8_t zeros[512];
    size_t taken = length < left ? length : left;
    REQUIRE(length - taken <= sizeof zeros);
    buffer_append(out, rest, taken);
    buffer_append(out, zeros, length - taken);
    rest += taken;
    left -= taken;
}

void input_append_until(struct buffer *out, uint8_t end)
{
    const uint8_t *found = memchr(rest, end, left);
    input_append(out, found ? (size_t)(found - rest) : left);
    input_byte();
}

#include "tests/fuzz/checks.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

void fail_requirement(const char *what, const char *file, int line)
{
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, what);
    abort();
}

void require_json(const char *text, size_t length)
{
    json_t *parsed = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, NULL);
    if (!parsed)
        fprintf(stderr, "%.*s\n", (int)length, text);
    REQUIRE(parsed);
    json_decref(parsed);
}

static uint16_t shift_eight_bits(unsigned crc)
{
    for (unsigned bit = 0; bit < 8; bit++)
        crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
    return (uint16_t)crc;
}

uint16_t reference_crc(const void *bytes, size_t length)
{
    static uint16_t shifted[256];
    if (!shifted[1])
        for (unsigned byte = 0; byte < 256; byte++)
            shifted[byte] = shift_eight_bits(byte);
    unsigned crc = 0xffff;
    for (size_t i = 0; i < length; i++)
        crc = crc >> 8 ^ shifted[(crc ^ ((const uint8_t *)bytes)[i]) & 0xff];
    return (uint16_t)crc;
}

void append_crc(struct buffer *frame)
{
    uint16_t crc = reference_crc(frame->data, frame->length);
    buffer_append(frame, (uint8_t[]){(uint8_t)crc, (uint8_t)(crc >> 8)}, 2);
}

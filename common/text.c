#include "common/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static bool is_harmless(uint32_t code)
{
    static const uint32_t excluded[][2] = {
        {0x7f, 0x9f},     /* controls */
        {0x2028, 0x202e}, /* line breaks and overrides of the writing direction */
        {0x2066, 0x2069},
        {0xd800, 0xdfff}, /* surrogates */
    };
    for (size_t i = 0; i < sizeof excluded / sizeof *excluded; i++)
        if (code >= excluded[i][0] && code <= excluded[i][1])
            return false;
    return code >= 0x20 && code <= 0x10ffff;
}

/* The length of the harmless character at the start of the bytes, or 0. */
static size_t character_length(const uint8_t *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return is_harmless(bytes[0]) ? 1 : 0;
    size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > available)
        return 0;
    uint32_t code = bytes[0] & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fu);
    }
    return code >= smallest[length] && is_harmless(code) ? length : 0;
}

char *text_printable(char *out, size_t size, const void *bytes, size_t length)
{
    const uint8_t *in = bytes;
    size_t used = 0;
    for (size_t at = 0; at < length && in[at];) {
        size_t character = character_length(in + at, length - at);
        if (used + (character ? character : 4) >= size)
            break;
        if (character) {
            memcpy(out + used, in + at, character);
            used += character;
            at += character;
        } else {
            used += (size_t)snprintf(out + used, 5, "\\x%02x", in[at++]);
        }
    }
    out[used] = '\0';
    return out;
}

bool text_is_printable(const char *text)
{
    for (size_t left = strlen(text); left;) {
        size_t character = character_length((const uint8_t *)text, left);
        if (!character)
            return false;
        text += character;
        left -= character;
    }
    return true;
}

size_t text_width(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

bool text_is_pattern(const char *text)
{
    return strpbrk(text, "*?[\\") != NULL;
}

enum { LONGEST_WORD = 64 };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t edit_distance(const char *a, const char *b)
{
    size_t row[LONGEST_WORD + 1], length = strnlen(b, LONGEST_WORD);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; a[i] && i < LONGEST_WORD; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
            diagonal = row[j];
            row[j] = least(replaced, least(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    const char *typed = suggestion->typed;
    size_t distance = edit_distance(typed, candidate), shorter = least(strlen(typed), strlen(candidate));
    bool near = distance <= 1 + (shorter + 2) / 6 + (shorter > 9) ||
                (shorter >= 3 && (strcasestr(typed, candidate) || strcasestr(candidate, typed)));
    if (near && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

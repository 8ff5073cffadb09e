#include "common/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static bool is_harmless(uint32_t code)
{
    static const struct {
        uint32_t first, last;
    } excluded[] = {
        {.first = 0x7f, .last = 0x9f},     /* controls */
        {.first = 0x2028, .last = 0x202e}, /* line breaks and overrides of the writing direction */
        {.first = 0x2066, .last = 0x2069},
        {.first = 0xd800, .last = 0xdfff}, /* surrogates */
    };
    for (size_t i = 0; i < sizeof excluded / sizeof *excluded; i++)
        if (code >= excluded[i].first && code <= excluded[i].last)
            return false;
    return code >= 0x20 && code <= 0x10ffff;
}

/* The length of the harmless character at the start of the bytes, or 0. */
static size_t character_length(const uint8_t *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return is_harmless(bytes[0]) ? 1 : 0;
    size_t length = 2;
    if (bytes[0] >= 0xf0)
        length = 4;
    else if (bytes[0] >= 0xe0)
        length = 3;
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
        if ((*text & 0xc0) != 0x80)
            width++;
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
            bool same = tolower((unsigned char)a[i]) == tolower((unsigned char)b[j - 1]);
            size_t replaced = same ? diagonal : diagonal + 1;
            diagonal = row[j];
            row[j] = least(replaced, least(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

static size_t slips_forgiven(size_t word_length)
{
    size_t slips = 1 + (word_length + 2) / 6;
    return word_length > 9 ? slips + 1 : slips;
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    const char *typed = suggestion->typed;
    size_t distance = edit_distance(typed, candidate), shorter = least(strlen(typed), strlen(candidate));
    bool contained = shorter >= 3 && (strcasestr(typed, candidate) || strcasestr(candidate, typed));
    bool near = contained || distance <= slips_forgiven(shorter);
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

/* Text from devices and users, made safe to store and show. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Copies bytes up to their first NUL as printable UTF-8. A control character, or a byte that is not
 * UTF-8, becomes the four characters \xNN. Nothing is cut if `size` is 4 * length + 1. Returns `out`.
 */
char *text_printable(char *out, size_t size, const void *bytes, size_t length);

/* Whether text_printable would leave the text as it is. */
bool text_is_printable(const char *text);

/* Columns that UTF-8 text takes, counting one for each character. */
size_t text_width(const char *text);

/* Whether the text holds a character that is special in a shell pattern. */
bool text_is_pattern(const char *text);

/* Finds the word that a mistyped one was meant to be: offer every candidate, then take `best`. */
struct suggestion {
    const char *typed;
    const char *best; /* NULL while nothing is near */
    size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);

#define HASH_START UINT64_C(0xcbf29ce484222325)

/* FNV-1a. Stored in the journal, so it must stay as it is. */
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);

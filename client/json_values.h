/* Members of cimd's objects, and JSON as text. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"

/* 15 digits print 59.9 as 59.9. Some numbers need 17 to be read back as they were. */
enum { SHORT_DIGITS = 15, EXACT_DIGITS = 17 };

/* "", 0 or false if the object has no such member. */
const char *text_at(const json_t *object, const char *key);
long long integer_at(const json_t *object, const char *key);
bool flag_at(const json_t *object, const char *key);

bool text_at_is(const json_t *object, const char *key, const char *text);

/* Appends compact JSON. Numbers get as few digits as leave them unchanged, but at most `most_digits`. */
void json_append_text(struct buffer *out, const json_t *value, unsigned most_digits);

/* Compact JSON with short numbers, for the caller to free. */
char *json_compact(const json_t *value);

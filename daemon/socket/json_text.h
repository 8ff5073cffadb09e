/* JSON, appended to a buffer. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"

/* Gives up the reference to the value. */
void append_json(struct buffer *out, json_t *value);

/* Appends a comma and a member with text, unless the text is NULL. */
void append_member(struct buffer *out, const char *name, const char *text);

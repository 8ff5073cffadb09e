/* From the bytes of a file to UTF-8, and from any text to what a point list may hold. */
#pragma once

#include "common/arena.h"
#include "common/buffer.h"

/* Makes the contents UTF-8 with \n at the end of lines. Returns NULL, or why they are not text. */
const char *encoding_decode(struct buffer *contents);

/* The text on one line, with single spaces, and cut between characters to at most `limit` bytes. */
const char *encoding_tidy(struct arena *arena, const char *text, size_t limit);

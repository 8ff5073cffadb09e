/* Splits a stream into the lines that carry JSON-RPC messages. */
#pragma once

#include "common/buffer.h"

struct json_lines {
    size_t limit; /* the longest line accepted */
    struct buffer pending;
    size_t start, scanned;
};

enum json_line { JSON_LINE_NONE, JSON_LINE_READY, JSON_LINE_TOO_LONG };

void json_lines_feed(struct json_lines *lines, const void *bytes, size_t length);

/* Takes the next line that is not blank, without its end. It lasts until the next feed. */
enum json_line json_lines_next(struct json_lines *lines, const char **line, size_t *length);

void json_lines_free(struct json_lines *lines);

#include "protocols/json_lines.h"

#include <string.h>

void json_lines_feed(struct json_lines *lines, const void *bytes, size_t length)
{
    buffer_drop(&lines->pending, lines->start);
    lines->scanned -= lines->start;
    lines->start = 0;
    buffer_append(&lines->pending, bytes, length);
}

enum json_line json_lines_next(struct json_lines *lines, const char **line, size_t *length)
{
    while (lines->scanned < lines->pending.length) {
        const char *data = lines->pending.data;
        const char *end = memchr(data + lines->scanned, '\n', lines->pending.length - lines->scanned);
        if (!end) {
            lines->scanned = lines->pending.length;
            break;
        }
        *line = data + lines->start;
        *length = (size_t)(end - *line);
        if (*length > lines->limit)
            return JSON_LINE_TOO_LONG;
        lines->start = lines->scanned = (size_t)(end - data) + 1;
        if (strspn(*line, " \t\r") < *length)
            return JSON_LINE_READY;
    }
    return lines->pending.length - lines->start > lines->limit ? JSON_LINE_TOO_LONG : JSON_LINE_NONE;
}

void json_lines_free(struct json_lines *lines)
{
    buffer_free(&lines->pending);
    lines->start = lines->scanned = 0;
}

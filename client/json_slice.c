#include "client/json_slice.h"

#include <string.h>

static bool is_between_values(char c)
{
    return c == ',' || c == ':' || c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static const char *after_string(const char *at, const char *end)
{
    for (at++; at < end; at++) {
        if (*at == '"')
            return at + 1;
        if (*at == '\\' && at + 1 < end)
            at++;
    }
    return end;
}

/* The first value from `at` on; absent at the end of the enclosing object or array. */
static struct json_slice next_value(const char *at, const char *end)
{
    while (at < end && is_between_values(*at))
        at++;
    const char *start = at;
    for (size_t depth = 0; at < end;) {
        bool closes = *at == '}' || *at == ']';
        if (!depth && (closes || is_between_values(*at)))
            break;
        if (*at == '{' || *at == '[')
            depth++;
        else if (closes)
            depth--;
        at = *at == '"' ? after_string(at, end) : at + 1;
    }
    return at > start ? (struct json_slice){start, (size_t)(at - start)} : (struct json_slice){0};
}

static bool step(struct json_slice container, char opener, struct json_slice *item)
{
    if (!container.length || container.text[0] != opener)
        return false;
    const char *from = item->text ? item->text + item->length : container.text + 1;
    *item = next_value(from, container.text + container.length);
    return item->text != NULL;
}

struct json_slice json_slice_member(struct json_slice object, const char *name)
{
    size_t length = strlen(name);
    for (struct json_slice item = {0}; step(object, '{', &item);) {
        bool wanted = item.length == length + 2 && memcmp(item.text + 1, name, length) == 0;
        if (!step(object, '{', &item) || wanted)
            return item;
    }
    return (struct json_slice){0};
}

bool json_slice_next(struct json_slice array, struct json_slice *item)
{
    return step(array, '[', item);
}

bool json_slice_is(struct json_slice slice, const char *text)
{
    return slice.text && slice.length == strlen(text) && memcmp(slice.text, text, slice.length) == 0;
}

json_t *json_slice_parse(struct json_slice slice)
{
    return slice.text ? json_loadb(slice.text, slice.length, JSON_DECODE_ANY, NULL) : NULL;
}

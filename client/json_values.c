#include "client/json_values.h"

#include <stdlib.h>
#include <string.h>

const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

long long integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

bool flag_at(const json_t *object, const char *key)
{
    const json_t *flag = json_object_get(object, key);
    return json_is_true(flag);
}

bool text_at_is(const json_t *object, const char *key, const char *text)
{
    return strcmp(text_at(object, key), text) == 0;
}

static char *dump(const json_t *value, size_t digits)
{
    return json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
}

static bool reads_back_as(const char *text, const json_t *value)
{
    json_t *again = json_loads(text, JSON_DECODE_ANY, NULL);
    bool unchanged = json_equal(value, again);
    json_decref(again);
    return unchanged;
}

void json_append_text(struct buffer *out, const json_t *value, unsigned most_digits)
{
    unsigned digits = SHORT_DIGITS;
    char *text = dump(value, digits);
    while (text && digits < most_digits && !reads_back_as(text, value)) {
        free(text);
        text = dump(value, ++digits);
    }
    buffer_puts(out, text ? text : "null");
    free(text);
}

char *json_compact(const json_t *value)
{
    return dump(value, SHORT_DIGITS);
}

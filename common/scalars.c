#include "common/scalars.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct suffix {
    const char *name;
    int64_t factor;
};

bool parse_integer(const char *text, int64_t *value)
{
    const char *digits = *text == '-' || *text == '+' ? text + 1 : text;
    if (!isdigit((unsigned char)*digits))
        return false;
    char *end;
    errno = 0;
    *value = strtoll(text, &end, strncasecmp(digits, "0x", 2) == 0 ? 16 : 10);
    return !*end && !errno;
}

bool parse_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && !*end && !isspace((unsigned char)*text) && isfinite(*value);
}

static int folded(char letter)
{
    return letter == '-' ? '_' : tolower((unsigned char)letter);
}

bool same_word(const char *a, const char *b)
{
    for (; *a && folded(*a) == folded(*b); a++)
        b++;
    return !*a && !*b;
}

int parse_choice(const char *text, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (same_word(text, choices[i]))
            return i;
    return -1;
}

bool parse_flag(const char *text, bool *value)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1", "n", "y", NULL};
    int index = parse_choice(text, words);
    *value = index % 2 == 1;
    return index >= 0;
}

static bool parse_with_suffix(const char *text, const struct suffix *suffixes, int64_t *value)
{
    char *end;
    double amount = strtod(text, &end);
    if (end == text || !(amount >= 0))
        return false;
    end += strspn(end, " ");
    for (; suffixes->name; suffixes++)
        if (same_word(end, suffixes->name) || (amount == 0 && !*end)) {
            amount *= (double)suffixes->factor;
            if (amount > 4e18)
                return false;
            *value = llround(amount);
            return true;
        }
    return false;
}

bool parse_duration(const char *text, nanos *value)
{
    static const struct suffix suffixes[] = {
        {.name = "us", .factor = MICROSECOND}, {.name = "ms", .factor = MILLISECOND},
        {.name = "s", .factor = SECOND},       {.name = "sec", .factor = SECOND},
        {.name = "m", .factor = MINUTE},       {.name = "min", .factor = MINUTE},
        {.name = "h", .factor = HOUR},         {.name = "d", .factor = DAY},
        {.name = "days", .factor = DAY},       {0},
    };
    return parse_with_suffix(text, suffixes, value);
}

bool parse_size(const char *text, int64_t *value)
{
    static const struct suffix suffixes[] = {
        {.name = "", .factor = 1},           {.name = "b", .factor = 1},
        {.name = "k", .factor = 1000},       {.name = "kb", .factor = 1000},
        {.name = "m", .factor = 1000000},    {.name = "mb", .factor = 1000000},
        {.name = "g", .factor = 1000000000}, {.name = "gb", .factor = 1000000000},
        {.name = "kib", .factor = 1 << 10},  {.name = "mib", .factor = 1 << 20},
        {.name = "gib", .factor = 1 << 30},  {0},
    };
    return parse_with_suffix(text, suffixes, value);
}

bool parse_endpoint(const char *text, char *host, size_t host_size, uint16_t *port)
{
    const char *colon = strrchr(text, ':');
    int64_t number;
    if (!colon || !parse_integer(colon + 1, &number) || number < 1 || number > UINT16_MAX)
        return false;
    size_t length = (size_t)(colon - text);
    if (length > 2 && text[0] == '[' && colon[-1] == ']') {
        text++;
        length -= 2;
    } else if (memchr(text, ':', length)) {
        return false;
    }
    *port = (uint16_t)number;
    snprintf(host, host_size, "%.*s", (int)length, text);
    return length > 0 && length < host_size && !strpbrk(host, " /");
}

#include "cli/numbered_names.h"

#include <ctype.h>
#include <string.h>

/* The length of the number at `at` within `text`, or 0. */
static size_t number_length(const char *text, const char *at)
{
    bool begins_word = at == text || !isalnum((unsigned char)at[-1]);
    if (begins_word && isalpha((unsigned char)at[0]) && isdigit((unsigned char)at[1]) &&
        !isdigit((unsigned char)at[2]))
        return 2;
    return strspn(at, "0123456789");
}

static bool walk_together(const char *first, const char *last, struct buffer *out)
{
    const char *a = first, *b = last;
    while (*a && *b) {
        size_t from = number_length(first, a), to = number_length(last, b);
        bool both_numbers = from && to;
        if (both_numbers && (from != to || memcmp(a, b, from) != 0)) {
            buffer_printf(out, "%.*s..%.*s", (int)from, a, (int)to, b);
            a += from;
            b += to;
            continue;
        }
        if (!both_numbers)
            from = to = 1;
        if (*a != *b)
            return false;
        buffer_append(out, a, from);
        a += from;
        b += to;
    }
    return !*a && !*b;
}

bool differ_only_in_numbers(const char *a, const char *b)
{
    char nothing[1];
    struct buffer discarded = BUFFER_ON(nothing);
    return walk_together(a, b, &discarded);
}

void append_number_ranges(struct buffer *out, const char *first, const char *last)
{
    walk_together(first, last, out);
}

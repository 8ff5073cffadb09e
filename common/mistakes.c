#include "common/mistakes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

enum { MOST_REPORTED = 200 };

__attribute__((format(printf, 5, 0))) static void report(struct mistakes *mistakes, unsigned *count,
                                                         struct origin origin, const char *label,
                                                         const char *format, va_list arguments)
{
    if (*count >= MOST_REPORTED) {
        if ((*count)++ == MOST_REPORTED)
            buffer_puts(&mistakes->report, "... and more, which are not shown\n");
        return;
    }
    char what[768], raw[1280], line[1280];
    vsnprintf(what, sizeof what, format, arguments);
    if (origin.line)
        snprintf(raw, sizeof raw, "%s:%u:%u: %s%s", origin.file, origin.line, origin.column, label, what);
    else
        snprintf(raw, sizeof raw, "%s: %s%s", origin.file, label, what);
    text_printable(line, sizeof line, raw, sizeof raw);
    /* A file that serves many devices would report each of its mistakes once for every one. */
    if (strstr(buffer_text(&mistakes->report), line))
        return;
    (*count)++;
    buffer_printf(&mistakes->report, "%s\n", line);
}

void mistake(struct mistakes *mistakes, struct origin origin, const char *format, ...)
{
    va_list arguments;
    mistakes->failures++;
    va_start(arguments, format);
    report(mistakes, &mistakes->errors, origin, "", format, arguments);
    va_end(arguments);
}

void caution(struct mistakes *mistakes, struct origin origin, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(mistakes, &mistakes->warnings, origin, "warning: ", format, arguments);
    va_end(arguments);
}

void mistakes_free(struct mistakes *mistakes)
{
    buffer_free(&mistakes->report);
    *mistakes = (struct mistakes){0};
}

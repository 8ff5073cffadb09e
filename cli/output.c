#include "cli/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/text.h"

enum { LONGEST_LINE = 4096 };

static bool wants_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return !(refusal && *refusal) && !(terminal && strcmp(terminal, "dumb") == 0) && isatty(fileno(stream));
}

void append_coloured(struct buffer *out, FILE *stream, enum colour colour, const char *text)
{
    static const int codes[] = {[BOLD] = 1, [DIM] = 2, [RED] = 31, [GREEN] = 32, [YELLOW] = 33};
    char safe[LONGEST_LINE];
    text_printable(safe, sizeof safe, text, strlen(text));
    if (colour != PLAIN && *safe && wants_colour(stream))
        buffer_printf(out, "\033[%dm%s\033[0m", codes[colour], safe);
    else
        buffer_puts(out, safe);
}

void print_line(FILE *stream, enum colour colour, const char *format, ...)
{
    char text[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    struct buffer line = {0};
    append_coloured(&line, stream, colour, text);
    fprintf(stream, "%s\n", buffer_text(&line));
    buffer_free(&line);
}

void complain(const char *format, ...)
{
    char text[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fflush(stdout);
    print_line(stderr, PLAIN, "cimctl: %s", text);
}

bool output_flush(void)
{
    static bool failed;
    if (!failed && (fflush(stdout) != 0 || ferror(stdout))) {
        failed = true;
        /* A reader such as head may leave when it has seen enough. */
        if (errno != EPIPE && errno != EINTR)
            complain("cannot write the output: %s", strerror(errno));
    }
    return !failed;
}

const char *json_text(struct arena *arena, const json_t *value)
{
    struct buffer text = {0};
    json_append_text(&text, value, EXACT_DIGITS);
    const char *kept = arena_printf(arena, "%s", buffer_text(&text));
    buffer_free(&text);
    return kept;
}

void print_json(const json_t *value)
{
    struct arena arena = {0};
    puts(json_text(&arena, value));
    arena_free(&arena);
}

void print_json_each(const json_t *array)
{
    for (size_t i = 0; i < json_array_size(array); i++)
        print_json(json_array_get(array, i));
}

const char *value_text(struct arena *arena, const json_t *value)
{
    if (!value || json_is_null(value))
        return "-";
    return json_is_string(value) ? json_string_value(value) : json_text(arena, value);
}

static const char *format_local(struct arena *arena, const char *stamp, bool with_date)
{
    nanos wall;
    if (!parse_time(stamp, &wall))
        return "-";
    time_t seconds = (time_t)(wall / SECOND);
    struct tm fields;
    char text[TIME_TEXT_SIZE];
    strftime(text, sizeof text, with_date ? "%F %T" : "%T", localtime_r(&seconds, &fields));
    return arena_printf(arena, "%s.%03d", text, (int)(wall % SECOND / MILLISECOND));
}

const char *local_time_text(struct arena *arena, const char *stamp)
{
    return format_local(arena, stamp, true);
}

const char *local_clock_text(struct arena *arena, const char *stamp)
{
    return format_local(arena, stamp, false);
}

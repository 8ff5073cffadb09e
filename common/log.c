#include "common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/text.h"

static void (*redirected)(int priority, const char *line);

void log_redirect(void (*sink)(int priority, const char *line))
{
    redirected = sink;
}

static bool stderr_is_journald(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];
    if (!stream || fstat(STDERR_FILENO, &status) < 0)
        return false;
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, ours) == 0;
}

void log_line(int priority, const char *format, ...)
{
    char raw[1024], line[1024], time[TIME_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    text_printable(line, sizeof line, raw, sizeof raw);

    const char *label = priority <= LOG_ERR ? "error: " : priority == LOG_WARNING ? "warning: " : "";
    if (redirected)
        redirected(priority, line);
    else if (stderr_is_journald())
        fprintf(stderr, "<%d>%s\n", priority, line);
    else
        fprintf(stderr, "%s %s%s\n", format_time(time, wall_now()), label, line);
}

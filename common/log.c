#include "common/log.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/text.h"
#include "common/thread.h"

enum { LONGEST_TEXT = 1024, LONGEST_LINE = LONGEST_TEXT + 64, QUEUE_SIZE = 256 * 1024 };

_Static_assert(LONGEST_LINE <= PIPE_BUF, "a line must enter the queue whole or not at all");

static void (*redirected)(int priority, const char *line);
static bool errors_only;

/* The queue is a pipe: it is bounded, and takes whole lines from any thread without waiting. */
static struct {
    bool running, to_journald;
    int read_end, write_end;
    atomic_size_t unwritten; /* bytes */
    atomic_size_t dropped;   /* lines */
} writer;

void log_redirect(void (*sink)(int priority, const char *line))
{
    redirected = sink;
}

void log_errors_only(void)
{
    errors_only = true;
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

static const char *label_of(int priority)
{
    if (priority <= LOG_ERR)
        return "error: ";
    return priority == LOG_WARNING ? "warning: " : "";
}

/* Returns the length. */
static size_t compose(char line[LONGEST_LINE], int priority, const char *text)
{
    char time[TIME_TEXT_SIZE];
    bool to_journald = writer.running ? writer.to_journald : stderr_is_journald();
    if (errors_only)
        snprintf(line, LONGEST_LINE, "%s\n", text);
    else if (to_journald)
        snprintf(line, LONGEST_LINE, "<%d>%s\n", priority, text);
    else
        snprintf(line, LONGEST_LINE, "%s %s%s\n", format_time(time, wall_now()), label_of(priority), text);
    return strlen(line);
}

static void write_out(const char *bytes, size_t length)
{
    while (length) {
        ssize_t written = write(STDERR_FILENO, bytes, length);
        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return;
        }
    }
}

static void report_dropped(void)
{
    char text[120], line[LONGEST_LINE];
    size_t dropped = atomic_exchange(&writer.dropped, 0);
    if (!dropped)
        return;
    snprintf(text, sizeof text, "%zu lines of the log were dropped, because nothing read them in time",
             dropped);
    write_out(line, compose(line, LOG_WARNING, text));
}

static void *run_writer(void *unused)
{
    (void)unused;
    for (;;) {
        char bytes[PIPE_BUF];
        struct pollfd queue = {.fd = writer.read_end, .events = POLLIN};
        poll(&queue, 1, -1);
        ssize_t count = read(writer.read_end, bytes, sizeof bytes);
        if (count <= 0)
            continue;
        write_out(bytes, (size_t)count);
        bool caught_up = bytes[count - 1] == '\n' && poll(&queue, 1, 0) == 0;
        if (caught_up)
            report_dropped();
        writer.unwritten -= (size_t)count;
    }
    return NULL;
}

bool log_start_writer(void)
{
    int ends[2];
    if (pipe2(ends, O_NONBLOCK | O_CLOEXEC) < 0)
        return false;
    fcntl(ends[1], F_SETPIPE_SZ, QUEUE_SIZE);
    writer.read_end = ends[0];
    writer.write_end = ends[1];
    writer.to_journald = stderr_is_journald();
    writer.running = thread_start(run_writer, NULL);
    return writer.running;
}

void log_flush(nanos deadline)
{
    while (writer.unwritten && monotonic_now() < deadline)
        poll(NULL, 0, 1);
}

static void enqueue(const char *line, size_t length)
{
    writer.unwritten += length;
    if (write(writer.write_end, line, length) < 0) {
        writer.dropped++;
        writer.unwritten -= length;
    }
}

void log_line(int priority, const char *format, ...)
{
    if (errors_only && priority > LOG_ERR)
        return;
    char raw[LONGEST_TEXT], text[LONGEST_TEXT], line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    text_printable(text, sizeof text, raw, sizeof raw);

    if (redirected)
        redirected(priority, text);
    else if (writer.running)
        enqueue(line, compose(line, priority, text));
    else
        write_out(line, compose(line, priority, text));
}

#include "cli/import/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"

enum { LONGEST_MESSAGE = 600 };

__attribute__((format(printf, 5, 0))) static void say(const struct import_job *job, struct buffer *out,
                                                      unsigned line, const char *lead, const char *format,
                                                      va_list arguments)
{
    char text[LONGEST_MESSAGE], printable[4 * LONGEST_MESSAGE];
    struct buffer message = BUFFER_ON(text);
    buffer_puts(&message, lead);
    vsnprintf(text + message.length, sizeof text - message.length, format, arguments);
    buffer_puts(out, text_printable(printable, sizeof printable, job->file, strlen(job->file)));
    if (line)
        buffer_printf(out, ":%u", line);
    buffer_printf(out, ": %s\n", text_printable(printable, sizeof printable, text, strlen(text)));
}

void job_add(struct import_job *job, const struct row *row)
{
    if (job_is_full(job))
        return;
    bool is_power_of_two = (job->row_count & (job->row_count - 1)) == 0;
    if (is_power_of_two)
        job->rows = must_realloc(job->rows, (2 * job->row_count + 1) * sizeof *row);
    job->rows[job->row_count++] = *row;
}

bool job_leave_out(struct import_job *job, const struct row *row, const char *format, ...)
{
    char lead[128] = "left out: ";
    if (row->name && *row->name)
        snprintf(lead, sizeof lead, "left out '%.100s': ", row->name);
    va_list arguments;
    va_start(arguments, format);
    say(job, &job->remarks, row->line, lead, format, arguments);
    va_end(arguments);
    job->left_out++;
    return false;
}

void job_remark(struct import_job *job, unsigned line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(job, &job->remarks, line, "", format, arguments);
    va_end(arguments);
}

void job_refuse(struct import_job *job, unsigned line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(job, &job->refusals, line, "", format, arguments);
    va_end(arguments);
}

bool job_is_full(const struct import_job *job)
{
    return job->row_count + job->left_out > MOST_ROWS;
}

bool job_wants_device(struct import_job *job, const char *device)
{
    size_t i = 0;
    while (i < job->device_count && strcasecmp(job->devices[i], device) != 0)
        i++;
    if (i == job->device_count && i < MOST_DEVICES)
        job->devices[job->device_count++] = device;
    return job->options.device ? strcasecmp(job->options.device, device) == 0 : i == 0;
}

void job_free(struct import_job *job)
{
    free(job->rows);
    buffer_free(&job->remarks);
    buffer_free(&job->refusals);
    arena_free(&job->arena);
}

/* One line on standard error for each message, with a priority when journald is listening. */
#pragma once

#include <syslog.h>

#include "common/clock.h"

/* `priority` is LOG_ERR, LOG_WARNING, LOG_NOTICE or LOG_INFO. The text is made printable. */
void log_line(int priority, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Sends the lines elsewhere; NULL restores standard error. */
void log_redirect(void (*sink)(int priority, const char *line));

/* From now on only errors are written, with no time or priority. */
void log_errors_only(void);

/*
 * From now on log_line() never waits: a thread writes the lines, and those that do not fit its queue are
 * dropped and counted. Call it before any other thread logs. False, with errno, if it cannot start.
 */
bool log_start_writer(void);

/* Waits until the writer has caught up, or until the deadline. */
void log_flush(nanos deadline);

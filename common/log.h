/* One line on standard error for each message, with a priority when journald is listening. */
#pragma once

#include <syslog.h>

/* `priority` is LOG_ERR, LOG_WARNING, LOG_NOTICE or LOG_INFO. The text is made printable. */
void log_line(int priority, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Sends the lines elsewhere; NULL restores standard error. */
void log_redirect(void (*sink)(int priority, const char *line));

/* Time in nanoseconds: monotonic for waits and ages, wall time only for stamps. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

typedef int64_t nanos;

#define MICROSECOND ((nanos)1000)
#define MILLISECOND ((nanos)1000000)
#define SECOND ((nanos)1000000000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define NEVER INT64_MAX

enum { TIME_TEXT_SIZE = 32 };

/* It counts the time that the machine is suspended, in which values age and deadlines pass. */
#define MONOTONIC_CLOCK CLOCK_BOOTTIME

nanos monotonic_now(void);
nanos wall_now(void);

/* Writes wall time as 2026-03-01T10:15:02.113Z and returns `text`. */
char *format_time(char text[TIME_TEXT_SIZE], nanos wall);

/* Writes a duration for people, as 250ms or 1.5s, and returns `text`. */
char *format_duration(char text[TIME_TEXT_SIZE], nanos duration);

/* Reads a date, or a date and time, in ISO 8601. Without Z or an offset it is local time. */
bool parse_time(const char *text, nanos *wall);

/* Whether the fields name a moment that the calendar has. */
bool calendar_is_valid(const struct tm *fields);

static inline nanos earlier(nanos a, nanos b)
{
    return a < b ? a : b;
}

static inline nanos later(nanos a, nanos b)
{
    return a > b ? a : b;
}

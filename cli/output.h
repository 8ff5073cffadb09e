/* What all verbs print alike: complaints, colours, JSON, values and times. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "client/json_values.h"
#include "common/arena.h"
#include "common/buffer.h"

enum exit_status { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_DOUBTFUL };

enum colour { PLAIN, BOLD, DIM, RED, GREEN, YELLOW };

/* One line on standard error, made printable. */
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Appends the text made printable, and in colour if `stream` is a terminal that wants it. */
void append_coloured(struct buffer *out, FILE *stream, enum colour colour, const char *text);
void print_line(FILE *stream, enum colour colour, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Flushes standard output. False once it cannot be written to. */
bool output_flush(void);

/* Compact JSON, with numbers as short as they can be without changing. */
const char *json_text(struct arena *arena, const json_t *value);
void print_json(const json_t *value);
void print_json_each(const json_t *array);

/* A value for people: text without quotes, and "-" for none. */
const char *value_text(struct arena *arena, const json_t *value);

/* One of the daemon's time stamps in local time, as 2026-03-01 10:15:02.113; "-" for none. */
const char *local_time_text(struct arena *arena, const char *stamp);

/* The same without its date. */
const char *local_clock_text(struct arena *arena, const char *stamp);

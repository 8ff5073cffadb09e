/* Commands as tables: a row holds the pattern that users type and what it does. */
#pragma once

#include <stddef.h>

#include "sim/types.h"

enum { MAX_WORDS = 40, MAX_COMMAND = 512 };

struct words {
    char storage[MAX_COMMAND];
    char *word[MAX_WORDS];
    size_t count;
};

struct call {
    void *target;
    int64_t value[MAX_WORDS]; /* one for each placeholder and choice, in order */
    size_t count;
    double number;
    char text[MAX_COMMAND];
    char *const *rest; /* the words that ... stands for */
    size_t rest_count;
    nanos now;
    struct buffer *fields; /* of the answer; each begins with a comma */
    char error[1024];
};

/*
 * A pattern is made of literal words, choices (a|b gives 0 or 1), <MIN..MAX>, <duration>, <number>, and,
 * at its end, <text> or "...". A row without `run` stores its last value in a field of the target.
 */
struct verb {
    const char *pattern; /* NULL ends a table */
    void (*run)(struct call *call);
    size_t offset, size;
};

#define SETS(type, field) NULL, offsetof(type, field), sizeof(((type *)0)->field)

/* False if the command is too long. */
bool words_split(struct words *words, const char *command);

bool pattern_matches(const char *pattern, char *const *word, size_t count, struct call *call);

/* Runs the first matching row of a NULL-ended list of tables, or says what would have matched. */
void verbs_run(const struct verb *const *tables, char *const *word, size_t count, struct call *call);

void call_fail(struct call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));

void field_number(struct buffer *out, const char *name, int64_t value);
void field_seconds(struct buffer *out, const char *name, nanos value);
void field_flag(struct buffer *out, const char *name, bool value);
void field_text(struct buffer *out, const char *name, const char *text);

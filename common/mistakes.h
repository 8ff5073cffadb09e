/* What is wrong in a configuration, collected so that one run reports all of it. */
#pragma once

#include "common/buffer.h"

struct origin {
    const char *file;
    unsigned line, column; /* from 1; line 0 names the file as a whole */
};

struct mistakes {
    struct buffer report;      /* lines of "file:line:column: text" */
    unsigned errors, warnings; /* distinct ones */
    unsigned failures;         /* errors, repeats included */
};

void mistake(struct mistakes *mistakes, struct origin origin, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Something that works, but is probably not what was meant. */
void caution(struct mistakes *mistakes, struct origin origin, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

void mistakes_free(struct mistakes *mistakes);

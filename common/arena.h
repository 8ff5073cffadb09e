/* Memory that is taken piece by piece and given back all at once. */
#pragma once

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct arena {
    struct arena_chunk *chunks;
};

/* All of these return zeroed memory, and end the program when there is none. */
void *must_alloc(size_t size) __attribute__((returns_nonnull));
void *arena_alloc(struct arena *arena, size_t size) __attribute__((returns_nonnull));
char *arena_printf(struct arena *arena, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));

void *must_realloc(void *memory, size_t size) __attribute__((returns_nonnull));
char *must_copy_text(const char *text) __attribute__((returns_nonnull));
void arena_free(struct arena *arena);

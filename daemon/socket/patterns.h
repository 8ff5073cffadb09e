/* The points that a request names, and a walk over them that can stop and go on. */
#pragma once

#include <jansson.h>

#include "daemon/site/site.h"

struct patterns {
    struct arena arena;
    const char **list; /* none means all */
    size_t count;
};

/* It stays valid when devices come and go, since it holds no pointer to one. */
struct cursor {
    uint64_t serial;
    size_t index;
};

/* `list` may be NULL. Returns NULL, or what is wrong with it. Free the patterns either way. */
const char *patterns_parse(struct patterns *patterns, const json_t *list);
void patterns_free(struct patterns *patterns);
bool patterns_match(const struct patterns *patterns, const struct device *device, const char *name);

/* The device at the cursor, or the next that may hold a match; NULL at the end. */
struct device *patterns_device(const struct patterns *patterns, const struct site *site,
                               struct cursor *cursor);

/*
 * Calls `visit` for each matching point from the cursor on, until it returns false or the budget of
 * comparisons is spent. A point that it returned false for is visited again. Returns true at the end.
 */
bool patterns_walk(const struct patterns *patterns, const struct site *site, struct cursor *cursor,
                   long *budget, bool (*visit)(void *context, struct point *point), void *context);

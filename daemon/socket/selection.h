/* The points that a request names, and a walk over them that can stop and go on. */
#pragma once

#include <jansson.h>

#include "daemon/site.h"

struct selection {
    struct arena arena;
    const char **patterns; /* none means all */
    size_t count;
};

/* It stays valid when devices come and go, since it holds no pointer to one. */
struct cursor {
    uint64_t serial;
    size_t index;
};

/* `list` may be NULL. Returns NULL, or what is wrong with it. */
const char *selection_parse(struct selection *selection, const json_t *list);
void selection_free(struct selection *selection);
bool selection_matches(const struct selection *selection, const struct device *device, const char *name);

/* The device at the cursor, or the next that may hold a match; NULL at the end. */
struct device *selection_device(const struct selection *selection, const struct site *site,
                                struct cursor *cursor);

/*
 * Calls `visit` for each matching point from the cursor on, until it returns false or the budget of
 * comparisons is spent. A point that it returned false for is visited again. Returns true at the end.
 */
bool selection_walk(const struct selection *selection, const struct site *site, struct cursor *cursor,
                    long *budget, bool (*visit)(void *context, struct point *point), void *context);

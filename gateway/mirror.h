/*
 * The gateway's copy of cimd's points. An output follows it with a cursor, a queue in which a point stands
 * at most once: a slow output gets each point's latest value, in turn, and its backlog cannot grow.
 */
#pragma once

#include <stdint.h>
#include <sys/queue.h>

#include "client/json_slice.h"

/* In the order of the numbers that a Modbus quality register holds. */
enum quality { QUALITY_GOOD, QUALITY_STALE, QUALITY_INVALID, QUALITY_UNKNOWN };
extern const char *const quality_names[];

enum value_type { VALUE_NONE, VALUE_BOOLEAN, VALUE_NUMBER, VALUE_TEXT };

struct point {
    char *name;
    size_t index; /* in mirror.points, for ever */
    bool gone;    /* cimd no longer has it */
    char *json;   /* the standard object */
    enum quality quality;
    enum value_type type;
    double number; /* 0 or 1 for a Boolean */
    char *text, *unit;
    bool is_measurement;
    json_t *states; /* an array of names, or NULL */
    bool listed;    /* since mirror_begin_listing */
};

struct cursor {
    const struct mirror *mirror;
    uint64_t queued, taken; /* so far */
    struct cursor_slot *slots;
    size_t slot_count, first, last;
    LIST_ENTRY(cursor) cursors;
};

struct mirror {
    struct point **points;
    size_t count, capacity;
    json_t *index_by_name;
    LIST_HEAD(, cursor) cursors;
};

void mirror_init(struct mirror *mirror);
void mirror_free(struct mirror *mirror);

/* NULL if there is no such point, or it is gone. */
struct point *mirror_find(const struct mirror *mirror, const char *name);

/* Takes a point object. False if it is not one. */
bool mirror_update(struct mirror *mirror, struct json_slice object);

/* Adds a point of which only the name is known, as `unknown`. */
void mirror_expect(struct mirror *mirror, const char *name);

/* Takes one entry of the answer to `describe`. */
void mirror_describe(struct mirror *mirror, struct json_slice description);

/* A point that is not updated between these two calls is gone. */
void mirror_begin_listing(struct mirror *mirror);
void mirror_end_listing(struct mirror *mirror);

/* Turns every good point stale. */
void mirror_outdate(struct mirror *mirror, const char *reason);

/* The place of the point's value among its states, or -1. */
int point_state_number(const struct point *point);

/* A new cursor has yet to see every point, those that are gone too. */
void cursor_open(struct cursor *cursor, struct mirror *mirror);
void cursor_close(struct cursor *cursor);

/* The point that has waited longest, or NULL. */
struct point *cursor_take(struct cursor *cursor);

static inline bool cursor_is_behind(const struct cursor *cursor)
{
    return cursor->taken < cursor->queued;
}

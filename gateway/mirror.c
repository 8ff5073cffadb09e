#include "gateway/mirror.h"

#include <stdlib.h>
#include <string.h>

#include "client/json_values.h"
#include "common/arena.h"
#include "common/scalars.h"

const char *const quality_names[] = {"good", "stale", "invalid", "unknown", NULL};

/* The queue is linked through the points' indexes. */
struct cursor_slot {
    size_t next;
    bool waiting;
};

void mirror_init(struct mirror *mirror)
{
    *mirror = (struct mirror){.index_by_name = json_object()};
}

void mirror_free(struct mirror *mirror)
{
    for (size_t i = 0; i < mirror->count; i++) {
        struct point *point = mirror->points[i];
        free(point->name);
        free(point->json);
        free(point->text);
        free(point->unit);
        json_decref(point->states);
        free(point);
    }
    free(mirror->points);
    json_decref(mirror->index_by_name);
}

static void store_bytes(char **field, const char *bytes, size_t length)
{
    *field = memcpy(must_realloc(*field, length + 1), bytes, length);
    (*field)[length] = '\0';
}

static void store_text(char **field, const char *text)
{
    store_bytes(field, text, strlen(text));
}

static struct point *look_up(const struct mirror *mirror, const char *name)
{
    const json_t *index = json_object_get(mirror->index_by_name, name);
    return index ? mirror->points[json_integer_value(index)] : NULL;
}

struct point *mirror_find(const struct mirror *mirror, const char *name)
{
    struct point *point = look_up(mirror, name);
    return point && !point->gone ? point : NULL;
}

static struct point *add_point(struct mirror *mirror, const char *name)
{
    if (mirror->count == mirror->capacity) {
        mirror->capacity = mirror->capacity * 2 + 256;
        mirror->points = must_realloc(mirror->points, mirror->capacity * sizeof(struct point *));
    }
    struct point *point = must_alloc(sizeof *point);
    store_text(&point->name, name);
    point->index = mirror->count++;
    mirror->points[point->index] = point;
    json_object_set_new(mirror->index_by_name, name, json_integer((json_int_t)point->index));
    return point;
}

static void enqueue(struct cursor *cursor, size_t index)
{
    if (index >= cursor->slot_count) {
        cursor->slots = must_realloc(cursor->slots, cursor->mirror->capacity * sizeof *cursor->slots);
        while (cursor->slot_count < cursor->mirror->capacity)
            cursor->slots[cursor->slot_count++] = (struct cursor_slot){0};
    }
    if (cursor->slots[index].waiting)
        return;
    cursor->slots[index].waiting = true;
    if (cursor_is_behind(cursor))
        cursor->slots[cursor->last].next = index;
    else
        cursor->first = index;
    cursor->last = index;
    cursor->queued++;
}

static void mark_changed(struct mirror *mirror, const struct point *point)
{
    for (struct cursor *cursor = LIST_FIRST(&mirror->cursors); cursor; cursor = LIST_NEXT(cursor, cursors))
        enqueue(cursor, point->index);
}

static enum value_type type_of(const json_t *value)
{
    if (json_is_boolean(value))
        return VALUE_BOOLEAN;
    if (json_is_number(value))
        return VALUE_NUMBER;
    if (json_is_string(value))
        return VALUE_TEXT;
    return VALUE_NONE;
}

static void store_value(struct point *point, const json_t *value)
{
    point->type = type_of(value);
    point->number = json_is_true(value) ? 1 : json_number_value(value);
    if (point->type == VALUE_TEXT)
        store_text(&point->text, json_string_value(value));
}

bool mirror_update(struct mirror *mirror, struct json_slice object)
{
    json_t *fields = json_slice_parse(object);
    const char *name = text_at(fields, "point");
    bool is_point = *name != '\0';
    if (is_point) {
        struct point *point = look_up(mirror, name);
        if (!point)
            point = add_point(mirror, name);
        /* A quality from a later version is at least not good. */
        int quality = parse_choice(text_at(fields, "quality"), quality_names);
        point->quality = quality < 0 ? QUALITY_INVALID : (enum quality)quality;
        store_value(point, json_object_get(fields, "value"));
        store_text(&point->unit, text_at(fields, "unit"));
        store_bytes(&point->json, object.text, object.length);
        point->gone = false;
        point->listed = true;
        mark_changed(mirror, point);
    }
    json_decref(fields);
    return is_point;
}

void mirror_expect(struct mirror *mirror, const char *name)
{
    json_t *fields = json_pack("{ss sn ss ss sn sn}", "point", name, "value", "quality", "unknown", "reason",
                               "cimgw has not reached cimd yet", "time", "changed");
    char *text = json_compact(fields);
    if (text)
        mirror_update(mirror, (struct json_slice){text, strlen(text)});
    free(text);
    json_decref(fields);
}

void mirror_describe(struct mirror *mirror, struct json_slice description)
{
    json_t *name = json_slice_parse(json_slice_member(description, "point"));
    struct point *point = json_is_string(name) ? look_up(mirror, json_string_value(name)) : NULL;
    json_decref(name);
    if (!point)
        return;
    point->is_measurement = json_slice_is(json_slice_member(description, "kind"), "\"measurement\"");
    json_decref(point->states);
    point->states = json_slice_parse(json_slice_member(description, "states"));
}

void mirror_begin_listing(struct mirror *mirror)
{
    for (size_t i = 0; i < mirror->count; i++)
        mirror->points[i]->listed = false;
}

void mirror_end_listing(struct mirror *mirror)
{
    for (size_t i = 0; i < mirror->count; i++) {
        struct point *point = mirror->points[i];
        if (point->listed || point->gone)
            continue;
        point->gone = true;
        point->quality = QUALITY_UNKNOWN;
        mark_changed(mirror, point);
    }
}

void mirror_outdate(struct mirror *mirror, const char *reason)
{
    for (size_t i = 0; i < mirror->count; i++) {
        struct point *point = mirror->points[i];
        if (point->quality != QUALITY_GOOD)
            continue;
        json_t *fields = json_loads(point->json, 0, NULL);
        json_object_set_new(fields, "quality", json_string(quality_names[QUALITY_STALE]));
        json_object_set_new(fields, "reason", json_string(reason));
        free(point->json);
        point->json = json_compact(fields);
        json_decref(fields);
        point->quality = QUALITY_STALE;
        mark_changed(mirror, point);
    }
}

int point_state_number(const struct point *point)
{
    for (size_t i = 0; point->type == VALUE_TEXT && i < json_array_size(point->states); i++) {
        const char *state = json_string_value(json_array_get(point->states, i));
        if (state && strcmp(state, point->text) == 0)
            return (int)i;
    }
    return -1;
}

void cursor_open(struct cursor *cursor, struct mirror *mirror)
{
    *cursor = (struct cursor){.mirror = mirror};
    LIST_INSERT_HEAD(&mirror->cursors, cursor, cursors);
    for (size_t i = 0; i < mirror->count; i++)
        enqueue(cursor, i);
}

void cursor_close(struct cursor *cursor)
{
    LIST_REMOVE(cursor, cursors);
    free(cursor->slots);
    *cursor = (struct cursor){0};
}

struct point *cursor_take(struct cursor *cursor)
{
    if (!cursor_is_behind(cursor))
        return NULL;
    size_t index = cursor->first;
    cursor->slots[index].waiting = false;
    cursor->first = cursor->slots[index].next;
    cursor->taken++;
    return cursor->mirror->points[index];
}

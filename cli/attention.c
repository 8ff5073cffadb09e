#include "cli/attention.h"

#include <string.h>

#include "cli/point_rows.h"

json_t *descriptions_by_name(const json_t *descriptions)
{
    json_t *by_name = json_object();
    for (size_t i = 0; i < json_array_size(descriptions); i++) {
        json_t *description = json_array_get(descriptions, i);
        json_object_set(by_name, text_at(description, "point"), description);
    }
    return by_name;
}

static bool is_listed(const json_t *list, const json_t *value)
{
    struct arena arena = {0};
    const char *text = value_text(&arena, value);
    bool listed = false;
    for (size_t i = 0; i < json_array_size(list) && !listed; i++)
        listed = strcmp(value_text(&arena, json_array_get(list, i)), text) == 0;
    arena_free(&arena);
    return listed;
}

static bool has_abnormal_value(const json_t *point, const json_t *description)
{
    const json_t *value = json_object_get(point, "value"), *normal = json_object_get(description, "normal");
    if (!value || json_is_null(value))
        return false;
    if (normal)
        return !is_listed(normal, value);
    return is_listed(json_object_get(description, "abnormal"), value);
}

/* A device that answers without vouching for its main state must not pass for a normal one. */
static bool is_doubtful(const json_t *point, const json_t *description)
{
    const char *name = text_at(point, "point");
    if (strcmp(name + strcspn(name, "."), ".online") == 0)
        return !point_is_good(point);
    if (text_at_is(point, "quality", "invalid"))
        return flag_at(description, "headline") && json_object_get(description, "normal");
    return text_at_is(point, "quality", "stale");
}

static bool is_of_same_device(const char *name, const char *other)
{
    return strncmp(name, other, strcspn(name, ".") + 1) == 0;
}

json_t *pick_abnormal(const json_t *points, const json_t *descriptions)
{
    json_t *picked = json_array();
    const char *last_doubtful = "";
    for (size_t i = 0; i < json_array_size(points); i++) {
        json_t *point = json_array_get(points, i);
        const char *name = text_at(point, "point");
        const json_t *description = json_object_get(descriptions, name);
        bool first_doubtful = is_doubtful(point, description) && !is_of_same_device(name, last_doubtful);
        if (first_doubtful)
            last_doubtful = name;
        if (first_doubtful || has_abnormal_value(point, description))
            json_array_append(picked, point);
    }
    return picked;
}

#include "daemon/socket/selection.h"

#include <fnmatch.h>
#include <string.h>

enum { MOST_PATTERNS = 1000, LONGEST_PATTERN = 200, COST_OF_A_VISIT = 8 };

const char *selection_parse(struct selection *selection, const json_t *list)
{
    selection_free(selection);
    if (!list || json_is_null(list))
        return NULL;
    if (!json_is_array(list) || json_array_size(list) > MOST_PATTERNS)
        return "points must be a list of at most 1000 patterns";
    selection->patterns = arena_alloc(&selection->arena, json_array_size(list) * sizeof *selection->patterns);
    for (; selection->count < json_array_size(list); selection->count++) {
        const char *pattern = json_string_value(json_array_get(list, selection->count));
        if (!pattern || strlen(pattern) > LONGEST_PATTERN)
            return "a pattern must be text of at most 200 bytes";
        selection->patterns[selection->count] = arena_printf(&selection->arena, "%s", pattern);
    }
    return NULL;
}

void selection_free(struct selection *selection)
{
    arena_free(&selection->arena);
    *selection = (struct selection){0};
}

/* Whether the pattern's literal beginning leaves room for a name that begins with this text. */
static bool may_begin_with(const char *pattern, const char *text)
{
    for (; *text && *pattern == *text; text++)
        pattern++;
    return !*text || (*pattern && strchr("*?[\\", *pattern));
}

bool selection_matches(const struct selection *selection, const struct device *device, const char *name)
{
    if (!selection->count)
        return true;
    char storage[POINT_NAME_SIZE];
    struct buffer full = BUFFER_ON(storage);
    buffer_puts(&full, device->name);
    buffer_puts(&full, ".");
    buffer_puts(&full, name);
    for (size_t i = 0; i < selection->count; i++)
        if (may_begin_with(selection->patterns[i], storage) &&
            fnmatch(selection->patterns[i], storage, 0) == 0)
            return true;
    return false;
}

static bool may_hold_match(const struct selection *selection, const struct device *device)
{
    for (size_t i = 0; i < selection->count; i++)
        if (may_begin_with(selection->patterns[i], device->name))
            return true;
    return !selection->count;
}

static struct device *seek(const struct selection *selection, struct device *device, struct cursor *cursor)
{
    while (device && (device->serial < cursor->serial || !may_hold_match(selection, device)))
        device = device->next_in_site;
    if (device && device->serial != cursor->serial)
        *cursor = (struct cursor){device->serial};
    return device;
}

struct device *selection_device(const struct selection *selection, const struct site *site,
                                struct cursor *cursor)
{
    return seek(selection, site->devices, cursor);
}

bool selection_walk(const struct selection *selection, const struct site *site, struct cursor *cursor,
                    long *budget, bool (*visit)(void *context, struct point *point), void *context)
{
    for (struct device *device = seek(selection, site->devices, cursor); device;
         device = seek(selection, device->next_in_site, cursor))
        for (; cursor->index < device->point_count; cursor->index++) {
            struct point *point = &device->points[cursor->index];
            if (*budget <= 0)
                return false;
            *budget -= 1 + (long)selection->count;
            if (!selection_matches(selection, device, point->def->name))
                continue;
            *budget -= COST_OF_A_VISIT;
            if (!visit(context, point))
                return false;
        }
    return true;
}

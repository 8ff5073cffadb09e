#include "daemon/socket/patterns.h"

#include <fnmatch.h>
#include <string.h>

enum { MOST_PATTERNS = 1000, LONGEST_PATTERN = 200, COST_OF_A_VISIT = 8 };

const char *patterns_parse(struct patterns *patterns, const json_t *list)
{
    *patterns = (struct patterns){0};
    if (!list || json_is_null(list))
        return NULL;
    if (!json_is_array(list) || json_array_size(list) > MOST_PATTERNS)
        return "points must be a list of at most 1000 patterns";
    patterns->list = arena_alloc(&patterns->arena, json_array_size(list) * sizeof *patterns->list);
    for (; patterns->count < json_array_size(list); patterns->count++) {
        const char *pattern = json_string_value(json_array_get(list, patterns->count));
        if (!pattern || strlen(pattern) > LONGEST_PATTERN)
            return "a pattern must be text of at most 200 bytes";
        patterns->list[patterns->count] = arena_printf(&patterns->arena, "%s", pattern);
    }
    return NULL;
}

void patterns_free(struct patterns *patterns)
{
    arena_free(&patterns->arena);
    *patterns = (struct patterns){0};
}

/* Whether the pattern's literal beginning leaves room for a name that begins with this text. */
static bool may_begin_with(const char *pattern, const char *text)
{
    for (; *text && *pattern == *text; text++)
        pattern++;
    return !*text || (*pattern && strchr("*?[\\", *pattern));
}

bool patterns_match(const struct patterns *patterns, const struct device *device, const char *name)
{
    if (!patterns->count)
        return true;
    char storage[POINT_NAME_SIZE];
    struct buffer full = BUFFER_ON(storage);
    buffer_puts(&full, device->name);
    buffer_puts(&full, ".");
    buffer_puts(&full, name);
    for (size_t i = 0; i < patterns->count; i++)
        if (may_begin_with(patterns->list[i], storage) && fnmatch(patterns->list[i], storage, 0) == 0)
            return true;
    return false;
}

static bool may_hold_match(const struct patterns *patterns, const struct device *device)
{
    for (size_t i = 0; i < patterns->count; i++)
        if (may_begin_with(patterns->list[i], device->name))
            return true;
    return !patterns->count;
}

static struct device *seek(const struct patterns *patterns, struct device *device, struct cursor *cursor)
{
    while (device && (device->serial < cursor->serial || !may_hold_match(patterns, device)))
        device = device->next;
    if (device && device->serial != cursor->serial)
        *cursor = (struct cursor){.serial = device->serial};
    return device;
}

struct device *patterns_device(const struct patterns *patterns, const struct site *site,
                               struct cursor *cursor)
{
    return seek(patterns, site->table.devices, cursor);
}

bool patterns_walk(const struct patterns *patterns, const struct site *site, struct cursor *cursor,
                   long *budget, bool (*visit)(void *context, struct point *point), void *context)
{
    for (struct device *device = seek(patterns, site->table.devices, cursor); device;
         device = seek(patterns, device->next, cursor))
        for (; cursor->index < device->point_count; cursor->index++) {
            struct point *point = &device->points[cursor->index];
            if (*budget <= 0)
                return false;
            *budget -= 1 + (long)patterns->count;
            if (!patterns_match(patterns, device, point->def->name))
                continue;
            *budget -= COST_OF_A_VISIT;
            if (!visit(context, point))
                return false;
        }
    return true;
}

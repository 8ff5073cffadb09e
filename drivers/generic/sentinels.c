#include "drivers/generic/sentinels.h"

#include <string.h>

#include "common/scalars.h"
#include "drivers/generic/format.h"

/* Returns how many numbers a node gives, alone or as a list; or -1 if it is something else. */
static int list_numbers(const struct node *node, const char *texts[MOST_SENTINELS])
{
    bool is_list = node->kind == NODE_LIST;
    int count = 0;
    for (const struct node *item = is_list ? node->first : node; item; item = is_list ? item->next : NULL) {
        double number;
        if (count == MOST_SENTINELS || item->kind != NODE_SCALAR || !parse_number(item->text, &number))
            return -1;
        texts[count++] = item->text;
    }
    return count;
}

/* 0xFFFF is an ordinary reading of a counter with 32 bits. */
static bool suits(const struct generic_point *point, const char *text)
{
    bool is_quantity = (generic_is_integer(point) || generic_is_float(point)) && !point->state_map;
    return is_quantity && (strncasecmp(text, "0x", 2) != 0 || 4 * strlen(text + 2) == point->width);
}

const char *generic_read_sentinels(struct arena *arena, const struct generic_settings *settings,
                                   struct generic_point *point)
{
    static const char wrong[] =
        "no_value must be a raw number that the type can hold, such as 0x8000, or a list of up to 8";
    const struct node *node = point->no_value ? point->no_value : settings->no_value;
    const char *texts[MOST_SENTINELS];
    int count = node ? list_numbers(node, texts) : 0;
    if (point->no_value && (count < 0 || point->type == TYPE_STRING))
        return wrong;
    if (count > 0)
        point->sentinels = arena_alloc(arena, (size_t)count * sizeof *point->sentinels);
    for (int i = 0; i < count; i++) {
        if (!point->no_value && !suits(point, texts[i]))
            continue;
        if (generic_parse_raw(point, texts[i], &point->sentinels[point->sentinel_count]))
            point->sentinel_count++;
        else if (point->no_value)
            return wrong;
    }
    return NULL;
}

void generic_check_device_sentinels(struct mistakes *mistakes, const struct generic_settings *settings)
{
    const char *texts[MOST_SENTINELS];
    if (settings->no_value && list_numbers(settings->no_value, texts) < 0)
        mistake(mistakes, settings->no_value->origin,
                "no_value must be a raw number, such as 0x8000, or a list of up to 8");
}

#include "gateway/modbus/register_map.h"

#include <float.h>
#include <math.h>
#include <modbus.h>
#include <stdlib.h>
#include <string.h>

const char *const entry_type_names[] = {"bool", "u16", "i16",   "u32",     "i32",
                                        "f32",  "f64", "state", "quality", NULL};
const char *const word_order_names[] = {"big", "little", NULL};
const char *const not_good_names[] = {"exception", "last_value", NULL};

enum { ADDRESSES = 65536 };

static const struct format {
    unsigned width;
    double lowest, highest;
    bool takes_scale;
} formats[] = {
    [ENTRY_BOOL] = {.width = 1, .lowest = 0, .highest = 1},
    [ENTRY_U16] = {.width = 1, .lowest = 0, .highest = UINT16_MAX, .takes_scale = true},
    [ENTRY_I16] = {.width = 1, .lowest = INT16_MIN, .highest = INT16_MAX, .takes_scale = true},
    [ENTRY_U32] = {.width = 2, .lowest = 0, .highest = UINT32_MAX, .takes_scale = true},
    [ENTRY_I32] = {.width = 2, .lowest = INT32_MIN, .highest = INT32_MAX, .takes_scale = true},
    [ENTRY_F32] = {.width = 2, .lowest = -FLT_MAX, .highest = FLT_MAX, .takes_scale = true},
    [ENTRY_F64] = {.width = 4, .lowest = -DBL_MAX, .highest = DBL_MAX, .takes_scale = true},
    [ENTRY_STATE] = {.width = 1, .lowest = 0, .highest = UINT16_MAX},
    [ENTRY_QUALITY] = {.width = 1, .lowest = 0, .highest = UINT16_MAX},
};

unsigned map_entry_width(const struct map_entry *entry)
{
    return formats[entry->type].width;
}

/* One axis for both tables: the bits come after the registers. */
static unsigned place_of(bool bits, unsigned address)
{
    return bits ? ADDRESSES + address : address;
}

static unsigned entry_start(const struct map_entry *entry)
{
    return place_of(entry->type == ENTRY_BOOL, (unsigned)entry->address);
}

static unsigned entry_end(const struct map_entry *entry)
{
    return entry_start(entry) + map_entry_width(entry);
}

static int compare_entries(const void *left, const void *right)
{
    const struct map_entry *a = left, *b = right;
    int order = (int)entry_start(a) - (int)entry_start(b);
    return order ? order : (int)a->origin.line - (int)b->origin.line;
}

void register_map_arrange(struct register_map *map, struct mistakes *mistakes)
{
    struct map_entry *entries = map->entries.items;
    if (map->entries.count)
        qsort(entries, map->entries.count, sizeof *entries, compare_entries);
    const struct map_entry *furthest = NULL;
    for (size_t i = 0; i < map->entries.count; i++) {
        const struct map_entry *entry = &entries[i];
        const char *type = entry_type_names[entry->type];
        if (entry->scale == 0)
            mistake(mistakes, entry->origin, "scale cannot be 0; give the value of one count, such as 0.1");
        else if (entry->scale != 1 && !formats[entry->type].takes_scale)
            mistake(mistakes, entry->origin, "type %s has no scale; remove it", type);
        if (entry->address + map_entry_width(entry) > ADDRESSES) {
            mistake(mistakes, entry->origin, "type %s takes %u registers; give an address up to %u", type,
                    map_entry_width(entry), ADDRESSES - map_entry_width(entry));
            continue;
        }
        if (furthest && entry_start(entry) < entry_end(furthest))
            mistake(mistakes, entry->origin,
                    "address %d is taken by %s on line %u, which ends at %d; move one", (int)entry->address,
                    furthest->point, furthest->origin.line,
                    (int)(furthest->address + map_entry_width(furthest) - 1));
        if (!furthest || entry_end(entry) > entry_end(furthest))
            furthest = entry;
    }
}

/* The point's value as a number, or NAN if the entry cannot carry that kind of value. */
static double number_for(const struct map_entry *entry, const struct point *point)
{
    if (point->type == VALUE_TEXT) {
        int state = point_state_number(point);
        return entry->type == ENTRY_BOOL || state < 0 ? NAN : (double)state;
    }
    bool takes_numbers = formats[entry->type].takes_scale;
    return point->type == VALUE_BOOLEAN || takes_numbers ? point->number : NAN;
}

static unsigned encode(const struct register_map *map, const struct map_entry *entry,
                       const struct point *point, uint64_t *pattern)
{
    enum quality quality = point ? point->quality : QUALITY_UNKNOWN;
    if (entry->type == ENTRY_QUALITY) {
        *pattern = quality;
        return 0;
    }
    bool has_value = point && point->type != VALUE_NONE;
    if ((quality != QUALITY_GOOD || !has_value) && map->not_good == NOT_GOOD_EXCEPTION)
        return MODBUS_EXCEPTION_GATEWAY_TARGET;

    bool is_float = entry->type == ENTRY_F32 || entry->type == ENTRY_F64;
    double number = is_float ? NAN : 0;
    if (has_value) {
        number = number_for(entry, point) / entry->scale;
        number = is_float ? number : round(number);
        /* A clipped or wrapped number would pass for a reading. */
        if (!(number >= formats[entry->type].lowest && number <= formats[entry->type].highest))
            return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    }
    if (entry->type == ENTRY_F32) {
        uint32_t single;
        memcpy(&single, &(float){(float)number}, sizeof single);
        *pattern = single;
    } else if (entry->type == ENTRY_F64) {
        memcpy(pattern, &number, sizeof *pattern);
    } else {
        *pattern = (uint64_t)(int64_t)number;
    }
    return 0;
}

static int compare_place(const void *place, const void *entry)
{
    unsigned wanted = *(const unsigned *)place;
    if (wanted < entry_start(entry))
        return -1;
    return wanted < entry_end(entry) ? 0 : 1;
}

unsigned register_map_read(const struct register_map *map, const struct mirror *mirror, bool bits,
                           unsigned address, unsigned count, uint16_t *values)
{
    if (address + count > ADDRESSES)
        return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    unsigned exception = 0;
    for (unsigned i = 0; i < count; i++) {
        unsigned place = place_of(bits, address + i);
        const struct map_entry *entry =
            bsearch(&place, map->entries.items, map->entries.count, sizeof *entry, compare_place);
        values[i] = 0;
        if (!entry && !map->fill_gaps)
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        if (!entry || exception)
            continue;
        uint64_t pattern = 0;
        exception = encode(map, entry, mirror_find(mirror, entry->point), &pattern);
        unsigned word =
            entry->word_order == WORDS_LITTLE ? place - entry_start(entry) : entry_end(entry) - 1 - place;
        values[i] = (uint16_t)(pattern >> 16 * word);
    }
    return exception;
}

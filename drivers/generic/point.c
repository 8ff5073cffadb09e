#include "drivers/generic/point.h"

#include <inttypes.h>
#include <string.h>

#include "common/scalars.h"
#include "common/text.h"
#include "drivers/generic/format.h"
#include "drivers/generic/write.h"

static const char *read_states(struct catalog *catalog, struct generic_point *point)
{
    const struct node *map = point->state_map;
    if (map->kind != NODE_MAP || !map->first || point->type > TYPE_I64)
        return "states needs a whole-number type, and codes with names, as in {0: off, 1: on}";
    point->states = arena_alloc(catalog->arena, map->weight * sizeof *point->states);
    point->codes = arena_alloc(catalog->arena, map->weight * sizeof *point->codes);
    size_t count = 0;
    for (const struct node *state = map->first; state; state = state->next, count++) {
        if (!generic_parse_raw(point, state->key->text, &point->codes[count]) ||
            (point->type <= TYPE_BIT && point->codes[count] > 1))
            return "states has a code that the point's type cannot hold; correct one of them";
        if (count == 256 || state->kind != NODE_SCALAR || !*state->text || strlen(state->text) > 64 ||
            !text_is_printable(state->text))
            return "states takes up to 256 whole numbers, each with a name of up to 64 bytes";
        for (size_t i = 0; i < count; i++)
            if (point->codes[i] == point->codes[count] ||
                (point->writable && same_word(point->states[i], state->text)))
                return "a code or a name is given twice in states; keep one";
        point->states[count] = arena_printf(catalog->arena, "%s", state->text);
    }
    return NULL;
}

static const char *check_writing(struct generic_point *point)
{
    bool coil = generic_read_function(point) == FC_READ_COILS;
    if (!point->writable && point->function)
        return "function is for writing; add writable: true or remove it";
    if (point->read_back_time && (!point->writable || !point->read_back))
        return "read_back_time is for a writable point that is read back; remove it";
    if (!point->writable)
        return NULL;
    if (!coil && generic_read_function(point) != FC_READ_HOLDING)
        return "only coil and holding points can be writable";
    if (point->type == TYPE_BIT)
        return "one bit cannot be written without its neighbours; make the whole register writable";
    int64_t single = coil ? FC_WRITE_COIL : FC_WRITE_REGISTER;
    int64_t multiple = coil ? FC_WRITE_COILS : FC_WRITE_REGISTERS;
    if (!point->function)
        point->function = point->span == 1 ? single : multiple;
    if (point->function != multiple && (point->function != single || point->span > 1))
        return "function must be 5 or 15 for a coil, 6 or 16 for one register, and 16 for several";
    return NULL;
}

static void fill_in_defaults(const struct catalog *catalog, const struct generic_settings *settings,
                             struct generic_point *point)
{
    bool bits = function_reads_bits(generic_read_function(point));
    point->type = (enum generic_type)(point->type_choice - 1);
    if (point->type == TYPE_DEFAULT)
        point->type = bits ? TYPE_BOOL : TYPE_U16;
    if (point->bit >= 0 && !bits && (point->type == TYPE_BOOL || !point->type_choice))
        point->type = TYPE_BIT;
    point->span = (uint8_t)generic_span(point);
    if (!point->word_order)
        point->word_order = settings->word_order;
    if (!point->byte_order)
        point->byte_order = settings->byte_order;
    if (!point->poll)
        point->poll = catalog->poll;
    point->has_sentinel = point->no_value != NULL;
}

/* Returns NULL, or what is wrong with the keys. */
static const char *check(struct catalog *catalog, const struct generic_settings *settings,
                         struct generic_point *point)
{
    bool bits = function_reads_bits(generic_read_function(point));
    if (bits && point->type != TYPE_BOOL)
        return "a coil or discrete input is one bit; remove type, or use table input or holding";
    if ((point->type == TYPE_BIT) != (point->bit >= 0))
        return "bit (0 to 15) and type: bit go together, in table input or holding";
    if ((point->type == TYPE_STRING) != (point->length > 0))
        return "length (in registers) and type: string go together";
    if (point->address + point->span > UINT16_MAX + 1 || point->span > settings->max_count)
        return "the value does not fit below address 65536 and in max_count; correct one of them";
    if (point->scale == 0)
        return "scale 0 would make every value the same; remove it or correct it";
    if (generic_is_scaled(point) &&
        (point->type < TYPE_U16 || point->type == TYPE_STRING || point->state_map))
        return "scale and offset are for numbers; remove them";
    if (point->no_value &&
        (point->type == TYPE_STRING || !generic_parse_raw(point, point->no_value, &point->sentinel)))
        return "no_value must be a raw number that the type can hold, such as 0x8000";
    const char *wrong = point->state_map ? read_states(catalog, point) : NULL;
    return wrong ? wrong : check_writing(point);
}

/* Manuals number from 1, behind a digit for the table. */
static void warn_of_reference_number(struct catalog *catalog, const struct generic_point *point)
{
    static const int64_t firsts[] = {
        [FC_READ_DISCRETE] = 10001, [FC_READ_HOLDING] = 40001, [FC_READ_INPUT] = 30001};
    int64_t first = firsts[generic_read_function(point)];
    if (first && point->address >= first && point->address < first + 9999)
        caution(catalog->mistakes, point->origin,
                "address %" PRId64 " goes on the wire as it is (0x%04" PRIX64
                "); if it is a manual's register number, write %" PRId64,
                point->address, (uint64_t)point->address, point->address - first);
}

/* `expect`, spelled as the point shows that value; or NULL if it cannot have it. */
static const char *spell_expected(struct catalog *catalog, const struct generic_point *point)
{
    if (point->type == TYPE_STRING)
        return strlen(point->expect) <= 2u * point->span ? point->expect : NULL;
    if (point->states) {
        int state = parse_choice(point->expect, point->states);
        return state >= 0 ? point->states[state] : NULL;
    }
    bool flag;
    if (point->type == TYPE_BOOL || point->type == TYPE_BIT) {
        if (!parse_flag(point->expect, &flag))
            return NULL;
        return flag ? "true" : "false";
    }
    uint64_t bits;
    struct reading reading = {0};
    if (generic_encode(point, point->expect, &bits))
        return NULL;
    generic_decode_bits(point, bits, &reading);
    if (reading.invalid)
        return NULL;
    char storage[64];
    struct buffer json = BUFFER_ON(storage);
    value_json(&reading.value, &json);
    return arena_printf(catalog->arena, "%s", storage);
}

static const char *make_name_point(struct catalog *catalog, const struct generic_point *point)
{
    if (catalog->name_point || catalog->expected)
        return "a device has only one expect; keep it on one point";
    catalog->expected = spell_expected(catalog, point);
    if (!catalog->expected)
        return "expect must be a value that the point can show";
    catalog->name_point = point->name;
    return NULL;
}

static enum point_kind kind_of(const struct generic_point *point)
{
    if (point->kind_choice)
        return (enum point_kind)(point->kind_choice - 1);
    if (point->type == TYPE_STRING)
        return POINT_INFO;
    if (point->type == TYPE_BOOL || point->type == TYPE_BIT || point->states)
        return POINT_STATE;
    return POINT_MEASUREMENT;
}

void generic_declare_point(struct catalog *catalog, const struct generic_settings *settings,
                           struct generic_point *point)
{
    fill_in_defaults(catalog, settings, point);
    const char *wrong = check(catalog, settings, point);
    if (!wrong && point->expect)
        wrong = make_name_point(catalog, point);
    if (wrong) {
        mistake(catalog->mistakes, point->origin, "%s: %s", point->name, wrong);
        return;
    }
    warn_of_reference_number(catalog, point);
    uint8_t text_length = point->type == TYPE_STRING ? (uint8_t)(2 * point->span) : 0;
    const struct point_def definition = {
        .name = point->name,
        .place = TEXT((uint16_t)point->address, text_length),
        .span = point->span,
        .decode = generic_decode,
        .kind = kind_of(point),
        .description = point->description ? point->description : "",
        .unit = point->unit,
        .states = point->states,
        .detail = point,
    };
    catalog_point(catalog, definition);
    if (point->writable)
        catalog_command(catalog, generic_command(point));
}

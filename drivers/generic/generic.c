/* Any Modbus device, from a list of points: checks them and merges neighbours into requests. */
#include "drivers/generic/generic.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "common/text.h"

enum { MOST_POINTS = 10000 };

struct settings {
    struct list points;
    int64_t max_gap, max_count;
    int word_order, byte_order;
};

static const char *const orders[] = {"default", "big", "little", NULL};
static const char *const type_names[] = {"default", "bool", "bit", "u16", "i16",    "u32", "i32",
                                         "u64",     "i64",  "f32", "f64", "string", NULL};
static const char *const kind_names[] = {"default", "state", "measurement", "info", NULL};

#define FIELD(member) offsetof(struct generic_point, member)

static const struct key point_keys[] = {
    {"name", KEY_NAME, FIELD(name), "Follows the device's name", .required = true, .max = 64},
    {"table", KEY_CHOICE, FIELD(table), "Where it is", .required = true, .choices = modbus_tables},
    {"address", KEY_INTEGER, FIELD(address), "As on the wire, counting from 0", .required = true,
     .max = UINT16_MAX},
    {"type", KEY_CHOICE, FIELD(type_choice), "By default bool in a table of bits, else u16",
     .choices = type_names},
    {"bit", KEY_INTEGER, FIELD(bit), "For one bit of a register; 0 is the lowest", "-1", .min = -1,
     .max = 15},
    {"length", KEY_INTEGER, FIELD(length), "Registers in a string", .min = 1, .max = LONGEST_TEXT / 2},
    {"word_order", KEY_CHOICE, FIELD(word_order), "little: the low register comes first", .choices = orders},
    {"byte_order", KEY_CHOICE, FIELD(byte_order), "little: the bytes of each register are swapped",
     .choices = orders},
    {"scale", KEY_NUMBER, FIELD(scale), "value = raw x scale + offset", "1"},
    {"offset", KEY_NUMBER, FIELD(offset), "See scale", "0"},
    {"unit", KEY_TEXT, FIELD(unit), "Such as V", .max = 16},
    {"states", KEY_NODE, FIELD(state_map), "Names for codes, as {0: off, 1: on}"},
    {"no_value", KEY_TEXT, FIELD(no_value), "The raw number, or bits in hexadecimal, that make it invalid",
     .max = 32},
    {"poll", KEY_DURATION, FIELD(poll), "Its own period", .min = MILLISECOND, .max = DAY},
    {"kind", KEY_CHOICE, FIELD(kind_choice),
     "States are journalled and read first; by default bits and named states are", .choices = kind_names},
    {"description", KEY_TEXT, FIELD(description), "Your own words", .max = 200},
    {"writable", KEY_FLAG, FIELD(writable), "It can be written, if the device has control: true", "false"},
    {"function", KEY_INTEGER, FIELD(function),
     "To write with: 5 or 15, 6 or 16; by default the lower that fits", .min = 5, .max = 16},
    {"min", KEY_NUMBER, FIELD(min), "The least that may be written", "-1e308"},
    {"max", KEY_NUMBER, FIELD(max), "The most that may be written", "1e308"},
    {"read_back", KEY_FLAG, FIELD(read_back), "false for a register that does not keep what is written",
     "true"},
    {NULL},
};

static const struct key keys[] = {
    {"points", KEY_LIST, offsetof(struct settings, points), "What to read", .required = true,
     .max = MOST_POINTS, .items = point_keys, .item_size = sizeof(struct generic_point)},
    {"max_gap", KEY_INTEGER, offsetof(struct settings, max_gap),
     "Unlisted addresses that one request may span", "0", .max = MAX_READ_BITS},
    {"max_count", KEY_INTEGER, offsetof(struct settings, max_count),
     "Addresses in one request; never over 125 registers", "2000", .min = 1, .max = MAX_READ_BITS},
    {"word_order", KEY_CHOICE, offsetof(struct settings, word_order), "For points that give none", "big",
     .choices = orders},
    {"byte_order", KEY_CHOICE, offsetof(struct settings, byte_order), "For points that give none", "big",
     .choices = orders},
    {NULL},
};

static unsigned function_of(const struct generic_point *point)
{
    return (unsigned)point->table + 1;
}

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
    bool coil = function_of(point) == FC_READ_COILS;
    if (!point->writable)
        return point->function ? "function is for writing; add writable: true or remove it" : NULL;
    if (!coil && function_of(point) != FC_READ_HOLDING)
        return "only coil and holding points can be writable";
    if (point->type == TYPE_BIT)
        return "one bit cannot be written without its neighbours; make the whole register writable";
    int64_t single = coil ? FC_WRITE_COIL : FC_WRITE_REGISTER,
            multiple = coil ? FC_WRITE_COILS : FC_WRITE_REGISTERS;
    if (!point->function)
        point->function = point->span == 1 ? single : multiple;
    if (point->function != multiple && (point->function != single || point->span > 1))
        return "function must be 5 or 15 for a coil, 6 or 16 for one register, and 16 for several";
    return NULL;
}

/* Fills in what follows from the keys. Returns NULL, or what is wrong with them. */
static const char *complete(struct catalog *catalog, const struct settings *settings,
                            struct generic_point *point)
{
    bool bits = function_reads_bits(function_of(point));
    point->type = (enum generic_type)(point->type_choice - 1);
    if (point->type == TYPE_DEFAULT)
        point->type = bits ? TYPE_BOOL : TYPE_U16;
    if (point->bit >= 0 && !bits && (point->type == TYPE_BOOL || !point->type_choice))
        point->type = TYPE_BIT;
    point->span = (uint8_t)generic_span(point);
    point->word_order = point->word_order ? point->word_order : settings->word_order;
    point->byte_order = point->byte_order ? point->byte_order : settings->byte_order;
    point->poll = point->poll ? point->poll : catalog->poll;
    point->has_sentinel = point->no_value != NULL;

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
    if ((point->scale != 1 || point->offset != 0) &&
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
    int64_t first = firsts[function_of(point)];
    if (first && point->address >= first && point->address < first + 9999)
        caution(catalog->mistakes, point->origin,
                "address %" PRId64 " goes on the wire as it is (0x%04" PRIX64
                "); if it is a manual's register number, write %" PRId64,
                point->address, (uint64_t)point->address, point->address - first);
}

static void declare_point(struct catalog *catalog, struct generic_point *point)
{
    enum point_kind kind = point->type == TYPE_STRING                 ? POINT_INFO
                           : point->type <= TYPE_BIT || point->states ? POINT_STATE
                                                                      : POINT_MEASUREMENT;
    uint8_t text_length = point->type == TYPE_STRING ? (uint8_t)(2 * point->span) : 0;
    catalog_point(catalog, (struct point_def){
                               point->name, 0, TEXT((uint16_t)point->address, text_length), generic_decode,
                               point->kind_choice ? (enum point_kind)(point->kind_choice - 1) : kind,
                               point->description ? point->description : "", point->unit, point->states,
                               .span = point->span, .detail = point});
    if (!point->writable)
        return;
    enum takes takes = point->states              ? TAKES_CHOICE
                       : point->type == TYPE_BOOL ? TAKES_FLAG
                       : text_length              ? TAKES_TEXT
                                                  : TAKES_OTHER;
    catalog_command(
        catalog, (struct command_def){point->name, takes, "Writes the value to the device.", point->name,
                                      generic_plan, .max = text_length, .choices = point->states,
                                      .syntax = takes == TAKES_OTHER ? "a number" : NULL, .detail = point});
}

static int by_place(const void *left, const void *right)
{
    const struct generic_point *a = (*(struct point_def *const *)left)->detail,
                               *b = (*(struct point_def *const *)right)->detail;
    if (a->poll != b->poll)
        return a->poll < b->poll ? -1 : 1;
    return a->table != b->table ? a->table - b->table : (int)(a->address - b->address);
}

static bool extends(const struct block_def *block, const struct settings *settings,
                    const struct generic_point *point)
{
    int64_t most = function_reads_bits(block->function) || settings->max_count < MAX_READ_REGISTERS
                       ? settings->max_count
                       : MAX_READ_REGISTERS;
    return block->function == function_of(point) && block->period == point->poll &&
           point->address <= block->address + block->count + settings->max_gap &&
           point->address + point->span - block->address <= most;
}

static void merge_into_blocks(struct catalog *catalog, const struct settings *settings)
{
    struct point_def **sorted = must_alloc(catalog->point_count * sizeof(struct point_def *));
    for (size_t i = 0; i < catalog->point_count; i++)
        sorted[i] = &catalog->points[i];
    qsort(sorted, catalog->point_count, sizeof(struct point_def *), by_place);
    struct block_def *block = NULL;
    for (size_t i = 0; i < catalog->point_count; i++) {
        const struct generic_point *point = sorted[i]->detail;
        if (!block || !extends(block, settings, point))
            block = catalog_block(catalog,
                                  (struct block_def){(uint8_t)function_of(point), (uint16_t)point->address, 0,
                                                     URGENCY_MEASUREMENT, point->poll});
        int64_t reach = point->address + point->span - block->address;
        block->count = reach > block->count ? (uint16_t)reach : block->count;
        if (sorted[i]->kind == POINT_STATE)
            block->urgency = URGENCY_STATE;
        sorted[i]->block = (uint16_t)(catalog->block_count - 1);
    }
    free(sorted);
}

static void declare(struct catalog *catalog, const void *given)
{
    const struct settings *settings = given;
    struct generic_point *points = settings->points.items;
    for (size_t i = 0; i < settings->points.count; i++) {
        const char *wrong = complete(catalog, settings, &points[i]);
        if (wrong) {
            mistake(catalog->mistakes, points[i].origin, "%s: %s", points[i].name, wrong);
            continue;
        }
        warn_of_reference_number(catalog, &points[i]);
        declare_point(catalog, &points[i]);
    }
    merge_into_blocks(catalog, settings);
    catalog->splits_blocks = true;
}

const struct driver generic_driver = {
    .name = "generic",
    .summary = "Any Modbus device, from your list of points",
    .maturity = "tried against pymodbus; not yet on hardware",
    .wiring = {.max_address = 255, .rules = {.timeout = 500 * MILLISECOND}},
    .settings = {.keys = keys, .size = sizeof(struct settings)},
    .declare = declare,
};

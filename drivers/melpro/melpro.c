/* MELPRO-S relays. What each numbered item is depends on the model, so the user names them. */
#include "drivers/melpro/melpro.h"

#include <inttypes.h>
#include <string.h>

#define NUMBER_KEY(count)                                                                             \
    {                                                                                                 \
        "number", KEY_INTEGER, offsetof(struct melpro_item, number), "As in the model's address map", \
            .required = true, .min = 1, .max = (count)                                                \
    }
#define NAME_KEYS                                                                                        \
    {"name", KEY_NAME, offsetof(struct melpro_item, name), "Replaces the number in the point's name",    \
     .max = 64},                                                                                         \
    {                                                                                                    \
        "description", KEY_TEXT, offsetof(struct melpro_item, description), "Your own words", .max = 200 \
    }
#define UNIT_KEY                                                                     \
    {                                                                                \
        "unit", KEY_TEXT, offsetof(struct melpro_item, unit), "Such as A", .max = 16 \
    }
#define KIND_KEY                                                                                      \
    {                                                                                                 \
        "kind", KEY_CHOICE, offsetof(struct melpro_item, kind), "How the setting is coded", "number", \
            .choices = (const char *const[])                                                          \
        {                                                                                             \
            "number", "curve", "test_mode", NULL                                                      \
        }                                                                                             \
    }
#define LIST_KEY(member, help, ...)                                                \
    {                                                                              \
#member, KEY_LIST, offsetof(struct melpro_settings, member), help,         \
            .item_size = sizeof(struct melpro_item), .items = (const struct key[]) \
        {                                                                          \
            __VA_ARGS__,                                                           \
            {                                                                      \
                NULL                                                               \
            }                                                                      \
        }                                                                          \
    }

static const struct key keys[] = {
    LIST_KEY(measurements, "The measurements to read; all 48 if not given", NUMBER_KEY(MEASUREMENTS),
             NAME_KEYS, UNIT_KEY),
    LIST_KEY(settings, "The settings to read; all 62 if not given", NUMBER_KEY(SETTINGS), NAME_KEYS, UNIT_KEY,
             KIND_KEY),
    LIST_KEY(fault_values, "The values to read in each fault record; all 24 if not given",
             NUMBER_KEY(RECORD_VALUES), NAME_KEYS, UNIT_KEY),
    LIST_KEY(leds, "Names for LEDs", NUMBER_KEY(LEDS), NAME_KEYS),
    LIST_KEY(fault_elements, "Names for the elements in fault records", NUMBER_KEY(RECORD_ELEMENTS),
             NAME_KEYS),
    {"model", KEY_CHOICE, offsetof(struct melpro_settings, model),
     "On a coc4, the code for INST is the number 11.11", "unknown",
     .choices = (const char *const[]){"unknown", "cbv2", "coc4", NULL}},
    {"block_reads", KEY_FLAG, offsetof(struct melpro_settings, block_reads),
     "Read many registers at once, which the manual both allows and forbids", "false"},
    {NULL},
};

const char *const melpro_curves[] = {"NI01", "VI01", "EI01", "LI01", "DT01", "DT",   "NI11", "EI11", "EI12",
                                     "NI21", "VI21", "LI21", "MI31", "NI31", "VI31", "EI31", NULL};
const char *const melpro_test_modes[] = {"OFF", "AB", "BC", "CA", NULL};

/* Formats */

double melpro_float(unsigned raw)
{
    /* One operation on two exact numbers gives the double nearest to the decimal value. */
    static const double powers[] = {1,   1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,
                                    1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17};
    int exponent = (int)(raw >> 10 & 0xf);
    exponent = (raw & 0x4000 ? -exponent : exponent) - 2;
    double mantissa = raw & 0x3ff,
           size = exponent < 0 ? mantissa / powers[-exponent] : mantissa * powers[exponent];
    return raw & 0x8000 ? -size : size;
}

static void decode_float(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading->value = decimal_value(melpro_float(sample_field(sample, point)));
}

void melpro_decode_setting(const struct melpro_settings *settings, int kind, unsigned raw,
                           struct reading *reading)
{
    if (raw == CODE_LOCK)
        reading->value = text_value("LOCK");
    else if (kind != SETTING_NUMBER)
        reading_state(reading, kind == SETTING_CURVE ? melpro_curves : melpro_test_modes, raw);
    else if (raw == CODE_INST && settings->model != MODEL_COC4)
        reading->value = text_value("INST");
    else
        reading->value = decimal_value(raw / 100.0);
}

static void decode_setting(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    const struct melpro_item *item = point->detail;
    melpro_decode_setting(sample->unit->settings, item ? item->kind : SETTING_NUMBER,
                          sample_field(sample, point), reading);
}

/* Layout */

const struct melpro_item *melpro_item(const struct list *list, unsigned number)
{
    const struct melpro_item *items = list->items;
    for (size_t i = 0; i < list->count; i++)
        if (items[i].number == number)
            return &items[i];
    return NULL;
}

uint64_t melpro_chosen(const struct list *list, unsigned count)
{
    const struct melpro_item *items = list->items;
    uint64_t chosen = items ? 0 : (UINT64_C(1) << count) - 1;
    for (size_t i = 0; items && i < list->count; i++)
        chosen |= UINT64_C(1) << (items[i].number - 1);
    return chosen;
}

/* The blocks that a group's items below `number` take. */
static unsigned blocks_below(const struct melpro_settings *settings, uint64_t chosen, unsigned number,
                             unsigned count)
{
    if (settings->block_reads)
        return number > count && chosen;
    return (unsigned)__builtin_popcountll(chosen & ((UINT64_C(1) << (number - 1)) - 1));
}

unsigned melpro_setting_block(const struct melpro_settings *settings, unsigned number)
{
    return FIRST_SETTING +
           blocks_below(settings, melpro_chosen(&settings->settings, SETTINGS), number, SETTINGS);
}

unsigned melpro_record_block(const struct melpro_settings *settings, unsigned record, unsigned field)
{
    if (field == 0)
        return FIRST_ELEMENTS + record;
    uint64_t chosen = melpro_chosen(&settings->fault_values, RECORD_VALUES);
    return melpro_setting_block(settings, SETTINGS + 1) +
           record * blocks_below(settings, chosen, RECORD_VALUES + 1, RECORD_VALUES) +
           blocks_below(settings, chosen, field, RECORD_VALUES);
}

/* Declares a numbered point in the last block. `model.name` is the prefix; a measurement's name drops it. */
static struct point_def *declare_item(struct catalog *catalog, struct point_def model,
                                      const struct list *list, unsigned number)
{
    const struct melpro_item *item = melpro_item(list, number);
    struct point_def *point = catalog_point(catalog, model);
    point->block = (uint16_t)(catalog->block_count - 1);
    point->place.address += (uint16_t)(number - 1);
    point->detail = item;
    if (!item || !item->name)
        point->name = arena_printf(catalog->arena, "%s.%u", model.name, number);
    else if (model.kind == POINT_MEASUREMENT)
        point->name = item->name;
    else
        point->name = arena_printf(catalog->arena, "%s.%s", model.name, item->name);
    point->unit = item ? item->unit : NULL;
    if (item && item->description)
        point->description = item->description;
    return point;
}

/* `block` covers the whole group; unless block reads are allowed, each register gets one of its own. */
static void declare_registers(struct catalog *catalog, const struct melpro_settings *settings,
                              struct block_def block, struct point_def model, const struct list *list)
{
    uint64_t chosen = melpro_chosen(list, block.count);
    if (settings->block_reads && chosen)
        catalog_block(catalog, block);
    model.place = (struct place)WORD(block.address);
    for (unsigned number = 1; number <= block.count; number++) {
        if (!(chosen >> (number - 1) & 1))
            continue;
        if (!settings->block_reads) {
            struct block_def *single = catalog_block(catalog, block);
            single->address += (uint16_t)(number - 1);
            single->count = 1;
        }
        struct point_def *point = declare_item(catalog, model, list, number);
        if (model.decode == decode_setting)
            melpro_declare_setting_command(catalog, point);
    }
}

#define CHECK(name, number, description)                                              \
    {                                                                                 \
        "selfdiag." name, SELFDIAG, BIT((number)-10001, 0), decode_flag, POINT_STATE, \
            description " check has failed"                                           \
    }

static const struct point_def self_diagnosis[] = {
    {"selfdiag.alarm", PANEL, BIT(0, 0), decode_flag, POINT_STATE, "Self-diagnosis has found a fault"},
    CHECK("rom", 10177, "ROM"),
    CHECK("ram", 10178, "RAM"),
    CHECK("analog_input", 10180, "Analog input"),
    CHECK("ad_converter", 10181, "A/D converter"),
    CHECK("output_status", 10184, "Output status"),
    CHECK("output_operation", 10185, "Output operation"),
    CHECK("analog_filter", 10186, "Analog filter"),
    CHECK("analog_duplex", 10187, "Analog input duplex"),
    CHECK("eeprom", 10189, "EEPROM"),
    CHECK("arithmetic", 10190, "Arithmetic"),
    CHECK("watchdog", 10191, "Watchdog"),
    CHECK("ad_accuracy", 10192, "A/D accuracy"),
};

static void check_numbers(struct catalog *catalog, const struct list *list)
{
    const struct melpro_item *items = list->items;
    for (size_t i = 0; i < list->count; i++)
        if (melpro_item(list, (unsigned)items[i].number) != &items[i])
            mistake(catalog->mistakes, items[i].origin, "number %" PRId64 " is listed twice; keep one",
                    items[i].number);
}

static void declare_bits(struct catalog *catalog, const struct melpro_settings *settings)
{
    nanos poll = catalog->poll;
    catalog_block(catalog, (struct block_def){FC_READ_DISCRETE, 0, AT_FIRST_LED + LEDS, URGENCY_STATE,
                                              poll ? poll : 700 * MILLISECOND, .fills_idle = !poll});
    for (unsigned number = 1; number <= LEDS; number++)
        declare_item(
            catalog,
            (struct point_def){"led", 0, BIT(AT_FIRST_LED, 0), decode_flag, POINT_STATE, "The LED is lit"},
            &settings->leds, number);
    catalog_block(catalog, (struct block_def){FC_READ_DISCRETE, AT_SELFDIAG, 32, URGENCY_STATE,
                                              later(poll, 4 * SECOND)});
    catalog_points(catalog, self_diagnosis, COUNT_OF(self_diagnosis));
    for (unsigned record = 0; record < RECORDS; record++) {
        uint16_t at = (uint16_t)(AT_ELEMENTS + record * RECORD_ELEMENTS);
        struct point_def model = {arena_printf(catalog->arena, "fault.%u.element", record + 1),
                                  0,
                                  BIT(at, 0),
                                  decode_flag,
                                  POINT_INFO,
                                  "The element operated; record 1 is the latest"};
        catalog_block(catalog, (struct block_def){FC_READ_DISCRETE, at, RECORD_ELEMENTS, URGENCY_INFO, HOUR});
        for (unsigned number = 1; number <= RECORD_ELEMENTS; number++)
            declare_item(catalog, model, &settings->fault_elements, number);
    }
}

static void declare(struct catalog *catalog, const void *given)
{
    const struct melpro_settings *settings = given;
    for (const struct key *key = keys; key->type == KEY_LIST; key++)
        check_numbers(catalog, (const struct list *)((const char *)settings + key->offset));
    melpro_declare_commands(catalog);
    declare_bits(catalog, settings);
    declare_registers(
        catalog, settings,
        (struct block_def){FC_READ_HOLDING, 0, SETTINGS, URGENCY_INFO, later(catalog->poll, 2 * MINUTE)},
        (struct point_def){"setting", .decode = decode_setting, POINT_INFO,
                           "A number, or a code such as LOCK"},
        &settings->settings);
    for (unsigned record = 0; record < RECORDS; record++)
        declare_registers(catalog, settings,
                          (struct block_def){FC_READ_INPUT,
                                             (uint16_t)(AT_RECORD_VALUES + record * RECORD_VALUES),
                                             RECORD_VALUES, URGENCY_INFO, HOUR},
                          (struct point_def){arena_printf(catalog->arena, "fault.%u.value", record + 1),
                                             .decode = decode_float, POINT_INFO, "Measured at the fault"},
                          &settings->fault_values);
    declare_registers(
        catalog, settings,
        (struct block_def){FC_READ_INPUT, 0, MEASUREMENTS, URGENCY_MEASUREMENT,
                           later(catalog->poll, 2 * SECOND)},
        (struct point_def){"measurement", .decode = decode_float, POINT_MEASUREMENT, "Real-time measurement"},
        &settings->measurements);
}

/* Replies */

static void note_panel(struct unit *unit, const uint8_t *data, nanos now)
{
    struct melpro_state *state = unit->state;
    unsigned panel = data[0] | (data[1] & 0x7fu) << 8;
    if ((panel ^ state->panel) & 1)
        unit->calls->want(unit, SELFDIAG, false);
    /* Which LEDs mean a trip depends on the model, so any of them counts. */
    if ((panel & ~state->panel) >> AT_FIRST_LED)
        faults_request(unit);
    state->panel = panel;
    faults_tick(unit, panel >> AT_FIRST_LED, now);
}

/* `data` is NULL if the block could not be read. */
static void note_settings(struct unit *unit, unsigned block, const uint8_t *data)
{
    const struct melpro_settings *settings = unit->settings;
    struct melpro_state *state = unit->state;
    if (block < FIRST_SETTING || block >= melpro_setting_block(settings, SETTINGS + 1))
        return;
    uint64_t chosen = melpro_chosen(&settings->settings, SETTINGS);
    for (unsigned i = 0; i < SETTINGS; i++) {
        uint64_t bit = UINT64_C(1) << i;
        if (!(chosen & bit) || melpro_setting_block(settings, i + 1) != block)
            continue;
        state->settings_read = data ? state->settings_read | bit : state->settings_read & ~bit;
        if (data)
            state->settings[i] = get_be16(data + (settings->block_reads ? 2 * i : 0));
    }
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    if (block == PANEL)
        note_panel(unit, reply->data, now);
    if (block == FIRST_ELEMENTS)
        ((struct melpro_state *)unit->state)->latest_elements = get_be16(reply->data);
    note_settings(unit, block, reply->data);
    faults_answered(unit, block, reply->data, now);
    return (struct verdict){0};
}

static void failed(struct unit *unit, unsigned block)
{
    note_settings(unit, block, NULL);
    faults_failed(unit, block);
}

void melpro_remember(struct unit *unit)
{
    struct melpro_state *state = unit->state;
    _Static_assert(sizeof state->memory == 1016, "the layout is a stored format");
    unit->calls->remember(unit, &state->memory, sizeof state->memory);
}

static void start(struct unit *unit, const void *memory, size_t size)
{
    struct melpro_state *state = unit->state;
    for (unsigned record = 0; record < RECORDS; record++)
        for (unsigned field = 1; field < RECORD_FIELDS; field++)
            state->memory.records[record][field] = UNREAD;
    if (size == sizeof state->memory)
        memcpy(&state->memory, memory, size);
}

static const struct identity identity = {
    .proof =
        (const struct question[]){
            {.function = FC_READ_INPUT, .address = 3106, .count = 1, .weigh = must_answer},
            {.function = FC_READ_COILS,
             .address = 1000,
             .count = 1,
             .weigh = must_be_silent,
             .may_be_silent = true},
            {.function = FC_READ_DISCRETE, .address = 0, .count = AT_FIRST_LED + LEDS, .weigh = must_answer},
            {0},
        },
    .roll_call = {.function = FC_READ_DISCRETE, .address = 0, .count = 16},
};

const struct driver melpro_driver = {
    .name = "melpro",
    .summary = "MELPRO-S protection relay",
    .maturity = "from the manual; not yet tried on hardware",
    .wiring = {.max_address = 31,
               .bauds = (const int64_t[]){19200, 0},
               /* The manual asks for more than 50 and 100 ms; the rest covers an adapter's jitter. */
               .rules = {.timeout = 300 * MILLISECOND,
                         .quiet_before = 51 * MILLISECOND,
                         .quiet_after = 51 * MILLISECOND,
                         .spacing = 102 * MILLISECOND}},
    .settings = {.keys = keys, .size = sizeof(struct melpro_settings)},
    .state = {.size = sizeof(struct melpro_state), .start = start},
    .declare = declare,
    .identity = &identity,
    .reading = &(const struct reading_hooks){.answered = answered, .failed = failed},
    .writing = &(const struct writing_hooks){.raw_intended = melpro_raw_write_intended},
};

/* The SEL-2533 annunciator over Modbus: windows, self-test, identity, clock and counters. */
#include "drivers/sel2533/sel2533.h"

#include <string.h>

#include "common/scalars.h"
#include "common/text.h"

enum { RESERVED = 0x8000, LONGEST_LABEL = 80 };

const char *const sel_window_names[] = {"a1", "a2", "b1", "b2", "c1", "c2", "d1", "d2", "e1", "e2", NULL};

static const struct key keys[] = {
    {"labels", KEY_NODE, offsetof(struct sel_settings, labels),
     "What is written on the windows, as {a1: Low oil}"},
    {"ser_port", KEY_TEXT, offsetof(struct sel_settings, ser_port),
     "A second serial port, set to SEL ASCII, for the SER"},
    {"ser_baud", KEY_INTEGER, offsetof(struct sel_settings, ser_baud), "Its rate; 8N1", "9600", .min = 300,
     .max = 38400},
    {"ser_poll", KEY_DURATION, offsetof(struct sel_settings, ser_poll), "How often the SER is checked", "2s",
     .min = 100 * MILLISECOND, .max = DAY},
    {"password", KEY_SECRET, offsetof(struct sel_settings, password), "Level 1 password, for the SER",
     .max = 12},
    {"date_format", KEY_CHOICE, offsetof(struct sel_settings, date_format), "The unit's DATE_F setting",
     "mdy", .choices = (const char *const[]){"mdy", "ymd", "dmy", NULL}},
    {NULL},
};

/* Windows */

static bool row_bit(const uint8_t *rows, unsigned address)
{
    return rows[address / 8] >> address % 8 & 1;
}

unsigned sel_windows(const uint8_t *rows, unsigned first_row)
{
    unsigned windows = 0;
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        windows |= (unsigned)row_bit(rows, window_bit(first_row, window)) << window;
    return windows;
}

/* The bit of the same window in another group of rows than the point's own. */
static bool sibling(const uint8_t *rows, const struct point_def *point, unsigned own_row, unsigned row)
{
    return row_bit(rows, point->place.address + 8 * row - 8 * own_row);
}

static void decode_lamp(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    const uint8_t *rows = ((const struct sel_state *)sample->unit->state)->rows;
    decode_flag(point, sample, reading);
    /* If the bit follows the flashing, its dark phases would flood the journal. */
    reading->transient = !reading->value.integer && (sibling(rows, point, ROW_LAMP, ROW_HORN) ||
                                                     sibling(rows, point, ROW_LAMP, ROW_FAST) ||
                                                     sibling(rows, point, ROW_LAMP, ROW_SLOW));
}

static const char *const flashes[] = {"none", "slow", "fast", "intermittent", NULL};

static void decode_flash(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading_state(reading, flashes,
                  2u * sibling(sample->data, point, ROW_INPUT, ROW_FAST) +
                      sibling(sample->data, point, ROW_INPUT, ROW_SLOW));
}

static const char *const window_states[] = {"normal", "alarm", "acknowledged", "ringback", NULL};

/* Never from the lamp bit: the manual does not say whether it toggles while the lamp flashes. */
static void decode_window(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    static const struct {
        unsigned row, state;
    } first_set[] = {{ROW_HORN, 1}, {ROW_FAST, 1}, {ROW_INPUT, 2}, {ROW_SLOW, 3}};
    size_t i = 0;
    while (i < COUNT_OF(first_set) && !sibling(sample->data, point, ROW_INPUT, first_set[i].row))
        i++;
    reading_state(reading, window_states, i < COUNT_OF(first_set) ? first_set[i].state : 0);
}

/* The address is that of the first row. */
static const struct point_def window_points[] = {
    {"state", WORD, BIT(ROW_INPUT, 0), decode_window, POINT_STATE, "Derived from input, horn and flash",
     .states = window_states},
    {"input", WINDOWS, BIT(ROW_INPUT, 0), decode_flag, POINT_STATE, "The process is abnormal (ALIN)"},
    {"lamp", WINDOWS, BIT(ROW_LAMP, 0), decode_lamp, POINT_STATE, "The lamp is lit (AP)"},
    {"horn", WINDOWS, BIT(ROW_HORN, 0), decode_flag, POINT_STATE, "It sounds the horn (ALM)"},
    {"first_out", WORD, BIT(ROW_FIRST_OUT, 0), decode_flag, POINT_STATE,
     "It was the first of its group (FRST)"},
    {"flash", WORD, BIT(ROW_INPUT, 0), decode_flash, POINT_STATE, "How the lamp flashes", .states = flashes,
     .unjournalled = true},
};

static const char *invalid(const struct point_def *point, const struct sample *sample)
{
    if (point->detail == window_points)
        return sample_at(sample, ENABLED_BIT) ? NULL : "the annunciator is disabled";
    if (point->block > COLOURS && point->block != COUNTERS &&
        sample_at(sample, point->place.address) == RESERVED)
        return "the unit marks this register as reserved";
    return NULL;
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)now;
    struct sel_state *state = unit->state;
    if (block == WINDOWS && (reply->data[0] != state->rows[0] ||
                             sel_windows(reply->data, ROW_INPUT) != sel_windows(state->rows, ROW_INPUT) ||
                             sel_windows(reply->data, ROW_HORN) != sel_windows(state->rows, ROW_HORN)))
        unit->calls->want(unit, WORD, false);
    if (block == WINDOWS || block == WORD)
        memcpy(state->rows, reply->data, reply->length);
    return (struct verdict){0};
}

/* Registers */

static void decode_clock(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    int field[6];
    for (unsigned i = 0; i < COUNT_OF(field); i++)
        field[i] = (int)sample_at(sample, point->place.address + i);
    int year = field[5] < 100 ? field[5] + 2000 : field[5];
    struct tm time = {.tm_sec = field[0],
                      .tm_min = field[1],
                      .tm_hour = field[2],
                      .tm_mday = field[3],
                      .tm_mon = field[4] - 1,
                      .tm_year = year - 1900};
    reading->value = text_value(reading->text);
    if (year / 100 != 20 || !format_device_time(reading->text, &time))
        reading->invalid = "the device reports an impossible time";
}

/* A 1 means something else in each kind of self-test register. */
static const char *const passes[] = {"ok", "", "fail", NULL};
static const char *const warns[] = {"ok", "warn", "fail", NULL};
static const char *const cards[] = {"ok", "absent", "fail", NULL};
static const char *const device_states[] = {"enabled", "disabled", NULL};

#define TEST(name, address, meanings, description)                                         \
    {                                                                                      \
        "selftest." name, SELFTEST, WORD(address), decode_state, POINT_STATE, description, \
            .states = (meanings)                                                           \
    }
#define COUNTER(name, address, description)                                              \
    {                                                                                    \
        "counter." name, COUNTERS, WORD(address), decode_number, POINT_INFO, description \
    }

static const struct point_def points[] = {
    {"enabled", WINDOWS, BIT(ENABLED_BIT, 0), decode_flag, POINT_STATE,
     "The unit is working; if not, the windows are invalid"},
    TEST("fpga", 150, passes, "FPGA"),
    TEST("gpsb", 151, passes, "Backplane bus"),
    TEST("hmi", 152, passes, "Front panel"),
    TEST("ram", 153, passes, "RAM"),
    TEST("rom", 154, passes, "ROM"),
    TEST("cr_ram", 155, passes, "Critical RAM"),
    TEST("non_vol", 156, passes, "Non-volatile memory"),
    TEST("clock_battery", 157, warns, "Clock battery"),
    TEST("clock", 158, warns, "Clock"),
    TEST("card_c", 159, cards, "Card in slot C"),
    TEST("card_d", 160, cards, "Card in slot D"),
    TEST("card_e", 161, cards, "Card in slot E"),
    TEST("card_f", 162, cards, "Card in slot F"),
    TEST("device", 163, device_states, "The unit as a whole"),
    TEST("supply_3v3", 165, warns, "+3.3 V supply"),
    TEST("supply_5v", 166, warns, "+5 V supply"),
    TEST("supply_2v5", 167, warns, "+2.5 V supply"),
    TEST("supply_3v75", 168, warns, "+3.75 V supply"),
    TEST("supply_minus_1v25", 169, warns, "-1.25 V supply"),
    {"clock", CLOCK, TEXT(AT_CLOCK, 8), decode_clock, POINT_INFO, "Its date and time"},
    {"fid", IDENTITY, TEXT(0, 44), decode_text, POINT_INFO, "Firmware"},
    {"bfid", IDENTITY, TEXT(22, 44), decode_text, POINT_INFO, "Boot firmware"},
    {"cid", IDENTITY, TEXT(44, 4), decode_text, POINT_INFO, "Firmware checksum"},
    {"device_id", IDENTITY, TEXT(46, 16), decode_text, POINT_INFO, "Device identifier setting"},
    {"device_code", IDENTITY, WORD(54), decode_number, POINT_INFO, "Device code"},
    {"part_number", IDENTITY, TEXT(55, 15), decode_text, POINT_INFO, "Part number"},
    {"config", IDENTITY, TEXT(63, 8), decode_text, POINT_INFO, "Configuration string"},
    COUNTER("received", 500, "Messages received"),
    COUNTER("other_units", 501, "Messages for other units"),
    COUNTER("invalid_address", 502, "Requests for an address that it lacks"),
    COUNTER("bad_crc", 503, "CRC errors"),
    COUNTER("uart_error", 504, "UART errors"),
    COUNTER("illegal_function", 505, "Unsupported functions"),
    COUNTER("illegal_register", 506, "Illegal register counts"),
    COUNTER("illegal_write", 507, "Refused writes"),
    COUNTER("bad_format", 508, "Malformed packets"),
    COUNTER("bad_length", 509, "Packets of the wrong length"),
};

static void read_labels(struct catalog *catalog, const struct node *map, const char *labels[WINDOW_COUNT])
{
    if (map->kind != NODE_MAP) {
        mistake(catalog->mistakes, map->origin, "labels must name windows, as in {a1: Low oil}");
        return;
    }
    for (const struct node *label = map->first; label; label = label->next) {
        int window = parse_choice(label->key->text, sel_window_names);
        if (window < 0 || labels[window])
            mistake(catalog->mistakes, label->key->origin,
                    "label each of the windows a1, a2, b1 ... e2 at most once");
        else if (label->kind != NODE_SCALAR || strlen(label->text) > LONGEST_LABEL ||
                 !text_is_printable(label->text))
            mistake(catalog->mistakes, label->origin, "a label must be one line of up to 80 bytes");
        else
            labels[window] = arena_printf(catalog->arena, "%s", label->text);
    }
}

static void declare(struct catalog *catalog, const void *given)
{
    const struct sel_settings *settings = given;
    const nanos poll = catalog->poll;
    const struct block_def blocks[] = {
        [WINDOWS] = {FC_READ_DISCRETE, 0, 8 * WINDOW_ROWS, URGENCY_STATE, poll},
        [WORD] = {FC_READ_DISCRETE, 0, 8 * WORD_ROWS, URGENCY_STATE, later(poll, 600 * MILLISECOND)},
        [COLOURS] = {FC_READ_DISCRETE, 8 * ROW_COLOUR, 8 * 5, URGENCY_STATE, later(poll, SECOND)},
        [SELFTEST] = {FC_READ_HOLDING, 150, 20, URGENCY_MEASUREMENT, later(poll, 2 * SECOND)},
        [CLOCK] = {FC_READ_HOLDING, AT_CLOCK, 6, URGENCY_INFO, later(poll, 10 * SECOND)},
        [IDENTITY] = {FC_READ_HOLDING, 0, 67, URGENCY_RECORDS, later(poll, 10 * MINUTE)},
        [COUNTERS] = {FC_READ_HOLDING, 500, 10, URGENCY_INFO, later(poll, 30 * SECOND)},
    };
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        catalog_block(catalog, blocks[i]);

    const char *labels[WINDOW_COUNT] = {NULL};
    if (settings->labels)
        read_labels(catalog, settings->labels, labels);
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        for (size_t i = 0; i < COUNT_OF(window_points); i++) {
            struct point_def *point = catalog_point(catalog, window_points[i]);
            point->name = arena_printf(catalog->arena, "window.%s.%s", sel_window_names[window], point->name);
            point->place.address = window_bit(point->place.address, window);
            point->label = point->decode == decode_window ? labels[window] : NULL;
            point->detail = window_points;
        }
    catalog_points(catalog, points, COUNT_OF(points));
    catalog->name_point = "device_id";
    sel_declare_bits(catalog);
    sel_declare_commands(catalog);
}

static struct companion companion(const void *given)
{
    const struct sel_settings *settings = given;
    return (struct companion){&sel_ser_driver, "ser", settings->ser_port, settings->ser_baud};
}

static enum evidence names_itself(const struct reply *reply, uint8_t unit)
{
    if (reply->result != RESULT_OK)
        return must_answer(reply, unit);
    return memmem(reply->data, reply->length, "2533", 4) ? EVIDENCE_FITS : EVIDENCE_AGAINST;
}

static const struct question proof[] = {
    {.function = FC_READ_HOLDING, .address = 0, .count = 22, .weigh = names_itself},
    {0},
};

const struct driver sel2533_driver = {
    .name = "sel2533",
    .summary = "SEL-2533 annunciator",
    .maturity = "from the manual; not yet tried on hardware",
    .wiring = {.max_address = 247,
               .bauds = (const int64_t[]){300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 0},
               .rules = {.timeout = 500 * MILLISECOND}},
    .settings = {.keys = keys, .size = sizeof(struct sel_settings)},
    .state = {.size = sizeof(struct sel_state)},
    .declare = declare,
    .identity = &(const struct identity){.proof = proof},
    .reading = &(const struct reading_hooks){.answered = answered, .invalid = invalid},
    .writing =
        &(const struct writing_hooks){
            .exceptions = {[EXCEPTION_DEVICE] = "the unit is disabled, or in the wrong state for this"}},
    .relatives = &(const struct relatives){.companion = companion},
};

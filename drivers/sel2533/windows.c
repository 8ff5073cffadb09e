#include "drivers/sel2533/windows.h"

#include <string.h>

#include "common/scalars.h"
#include "common/text.h"
#include "drivers/sel2533/sel2533.h"

enum { LONGEST_LABEL = 80 };
enum window_state { WINDOW_NORMAL, WINDOW_ALARM, WINDOW_ACKNOWLEDGED, WINDOW_RINGBACK };
enum flash { FLASH_NONE, FLASH_SLOW, FLASH_FAST, FLASH_INTERMITTENT };

static const char *const state_names[] = {"normal", "alarm", "acknowledged", "ringback", NULL};
static const char *const flash_names[] = {"none", "slow", "fast", "intermittent", NULL};

struct window {
    bool input, lamp, horn, first_out, fast, slow;
    bool ringback_tone; /* of the whole unit */
};

/* The word has just been updated from the reply that is being decoded. */
static struct window window_of(const struct point_def *point, const struct sample *sample)
{
    const struct device_word *word = &((const struct sel_state *)sample->unit->state)->word;
    unsigned index = *(const unsigned *)point->detail;
    return (struct window){
        .input = sel_word_bit(word, sel_window_address(ROW_INPUT, index)),
        .lamp = sel_word_bit(word, sel_window_address(ROW_LAMP, index)),
        .horn = sel_word_bit(word, sel_window_address(ROW_HORN, index)),
        .first_out = sel_word_bit(word, sel_window_address(ROW_FIRST_OUT, index)),
        .fast = sel_word_bit(word, sel_window_address(ROW_FAST, index)),
        .slow = sel_word_bit(word, sel_window_address(ROW_SLOW, index)),
        .ringback_tone = sel_word_bit(word, AT_RBACK),
    };
}

/* The "Sequence State" of Tables 5.1 to 5.9. The window's sequence itself is not on Modbus. */
static enum window_state state_of(struct window window)
{
    if (window.horn || window.fast)
        return WINDOW_ALARM;
    /* In F3A a slow flash marks the acknowledged first alarm; in R it is the ringback. */
    bool first_acknowledged = window.first_out && !window.ringback_tone;
    if (window.slow && !window.input && !first_acknowledged)
        return WINDOW_RINGBACK;
    if (window.lamp || window.input || window.slow)
        return WINDOW_ACKNOWLEDGED;
    return WINDOW_NORMAL;
}

static enum flash flash_of(struct window window)
{
    if (window.fast)
        return window.slow ? FLASH_INTERMITTENT : FLASH_FAST;
    return window.slow ? FLASH_SLOW : FLASH_NONE;
}

static void decode_window(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading_state(reading, state_names, state_of(window_of(point, sample)));
}

static void decode_flash(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading_state(reading, flash_names, flash_of(window_of(point, sample)));
}

static void decode_lamp(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    struct window window = window_of(point, sample);
    reading->value = flag_value(window.lamp);
    /* Should the bit follow the flashing after all, its dark phases would flood the journal. */
    reading->transient = !window.lamp && (window.horn || window.fast || window.slow);
}

/* The address is the first row of that part. */
static const struct point_def window_points[] = {
    {.name = "state",
     .block = WORD,
     .place = BIT(ROW_INPUT, 0),
     .decode = decode_window,
     .kind = POINT_STATE,
     .description = "Derived from input, lamp, horn and flash",
     .states = state_names,
     .headline = true,
     .normal = "normal"},
    {.name = "input",
     .block = WINDOWS,
     .place = BIT(ROW_INPUT, 0),
     .decode = decode_flag,
     .kind = POINT_STATE,
     .description = "The process is abnormal (ALIN)"},
    {.name = "lamp",
     .block = WINDOWS,
     .place = BIT(ROW_LAMP, 0),
     .decode = decode_lamp,
     .kind = POINT_STATE,
     .description = "The lamp is lit (AP)"},
    {.name = "horn",
     .block = WINDOWS,
     .place = BIT(ROW_HORN, 0),
     .decode = decode_flag,
     .kind = POINT_STATE,
     .description = "It sounds the horn (ALM)"},
    {.name = "first_out",
     .block = WORD,
     .place = BIT(ROW_FIRST_OUT, 0),
     .decode = decode_flag,
     .kind = POINT_STATE,
     .description = "It was the first of its group (FRST)"},
    {.name = "flash",
     .block = WORD,
     .place = BIT(ROW_INPUT, 0),
     .decode = decode_flash,
     .kind = POINT_STATE,
     .description = "How the lamp flashes",
     .states = flash_names,
     .unjournalled = true},
};

static bool is_label(const struct node *label)
{
    return label->kind == NODE_SCALAR && strlen(label->text) <= LONGEST_LABEL &&
           text_is_printable(label->text);
}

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
        else if (!is_label(label))
            mistake(catalog->mistakes, label->origin, "a label must be one line of up to 80 bytes");
        else
            labels[window] = arena_printf(catalog->arena, "%s", label->text);
    }
}

static void declare_window(struct catalog *catalog, unsigned window, const char *label)
{
    unsigned *index = arena_alloc(catalog->arena, sizeof *index);
    *index = window;
    for (size_t i = 0; i < COUNT_OF(window_points); i++) {
        struct point_def *point = catalog_point(catalog, window_points[i]);
        point->name = arena_printf(catalog->arena, "window.%s.%s", sel_window_names[window], point->name);
        point->place.address = sel_window_address(point->place.address, window);
        point->detail = index;
        point->label = label;
    }
}

void sel_declare_windows(struct catalog *catalog, const struct node *labels)
{
    const char *texts[WINDOW_COUNT] = {NULL};
    if (labels)
        read_labels(catalog, labels, texts);
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        declare_window(catalog, window, texts[window]);
}

#include "drivers/sel2533/alarms.h"

#include <stdio.h>
#include <string.h>

enum { ALL_WINDOWS = (1 << WINDOW_COUNT) - 1 };

/* Saving settings disables the unit for up to a second. */
static const struct alarm_def out_of_service = {.name = "out_of_service",
                                                .message = "Annunciator is out of service",
                                                .priority = PRIORITY_HIGH,
                                                .point = "enabled",
                                                .is = "false",
                                                .delay = 2 * SECOND};

static bool has_label(const struct catalog *catalog, const char *name)
{
    for (size_t i = 0; i < catalog->point_count; i++)
        if (strcmp(catalog->points[i].name, name) == 0)
            return catalog->points[i].label && *catalog->points[i].label;
    return false;
}

/* It follows the input, which the unit's buttons do not change. A disabled unit cannot see the input. */
static void declare_window(struct catalog *catalog, const char *place)
{
    const char *input = arena_printf(catalog->arena, "window.%s.input", place);
    const char *unlabelled = arena_printf(catalog->arena, "Window %s is in alarm", place);
    catalog_alarm(catalog, (struct alarm_def){.name = arena_printf(catalog->arena, "window.%s", place),
                                              .message = has_label(catalog, input) ? "{label}" : unlabelled,
                                              .priority = PRIORITY_HIGH,
                                              .point = input,
                                              .is = "true",
                                              .keeps_if_invalid = true});
}

static void declare_self_test(struct catalog *catalog, const struct point_def *test)
{
    bool only_keeps_time = strncmp(test->name, "selftest.clock", strlen("selftest.clock")) == 0;
    const char *message = arena_printf(catalog->arena, "%s: self-test {value}", test->description);
    catalog_alarm(catalog, (struct alarm_def){.name = test->name,
                                              .message = message,
                                              .priority = only_keeps_time ? PRIORITY_LOW : PRIORITY_MEDIUM,
                                              .point = test->name,
                                              .is = "warn fail"});
}

void sel_declare_alarms(struct catalog *catalog)
{
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        declare_window(catalog, sel_window_names[window]);
    catalog_alarm(catalog, out_of_service);
    for (size_t i = 0; i < catalog->point_count; i++)
        if (catalog->points[i].block == SELFTEST && catalog->points[i].place.address != AT_DEVICE_STATUS)
            declare_self_test(catalog, &catalog->points[i]);
}

void sel_record_fleeting_alarms(struct unit *unit, const struct device_word *old,
                                const struct device_word *new)
{
    unsigned horns = sel_word_windows(new, ROW_HORN);
    bool is_lamp_test = horns == ALL_WINDOWS;
    if (!sel_word_bit(old, AT_ENABLED) || !sel_word_bit(new, AT_ENABLED) || is_lamp_test)
        return;
    unsigned seen =
        sel_word_windows(old, ROW_HORN) | sel_word_windows(old, ROW_INPUT) | sel_word_windows(new, ROW_INPUT);
    for (unsigned window = 0; window < WINDOW_COUNT; window++) {
        if (!(horns & ~seen & 1U << window))
            continue;
        char name[16];
        snprintf(name, sizeof name, "window.%s", sel_window_names[window]);
        unit->calls->record(unit, &(struct record){.log = name, .what = "fleeting_alarm", .alarm = name});
    }
}

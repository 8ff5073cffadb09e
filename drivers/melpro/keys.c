#include "drivers/melpro/keys.h"

#include <inttypes.h>

#define ITEM_KEY(member, key_type) \
    .name = #member, .type = (key_type), .offset = offsetof(struct melpro_item, member)
#define NUMBER_KEY(count)                                                                               \
    ITEM_KEY(number, KEY_INTEGER), .help = "As in the model's address map", .required = true, .min = 1, \
                                   .max = (count)
#define NAME_KEY ITEM_KEY(name, KEY_NAME), .help = "Replaces the number in the point's name", .max = 64
#define DESCRIPTION_KEY ITEM_KEY(description, KEY_TEXT), .help = "Your own words", .max = 200
#define UNIT_KEY ITEM_KEY(unit, KEY_TEXT), .help = "Such as A", .max = 16

static const struct key measurement_keys[] = {
    {NUMBER_KEY(MEASUREMENTS)}, {NAME_KEY}, {DESCRIPTION_KEY}, {UNIT_KEY}, {NULL}};
static const struct key value_keys[] = {
    {NUMBER_KEY(RECORD_VALUES)}, {NAME_KEY}, {DESCRIPTION_KEY}, {UNIT_KEY}, {NULL}};
static const struct key led_keys[] = {{NUMBER_KEY(LEDS)}, {NAME_KEY}, {DESCRIPTION_KEY}, {NULL}};
static const struct key element_keys[] = {
    {NUMBER_KEY(RECORD_ELEMENTS)}, {NAME_KEY}, {DESCRIPTION_KEY}, {NULL}};
static const struct key setting_keys[] = {
    {NUMBER_KEY(SETTINGS)},
    {NAME_KEY},
    {DESCRIPTION_KEY},
    {UNIT_KEY},
    {ITEM_KEY(kind, KEY_CHOICE), .help = "How the setting is coded", .fallback = "number",
     .choices = (const char *const[]){"number", "curve", "test_mode", NULL}},
    {NULL},
};

#define RELAY_KEY(member, key_type) \
    .name = #member, .type = (key_type), .offset = offsetof(struct melpro_settings, member)
#define LIST_KEY(member, keys) \
    RELAY_KEY(member, KEY_LIST), .items = (keys), .item_size = sizeof(struct melpro_item)

const struct key melpro_keys[] = {
    {LIST_KEY(measurements, measurement_keys), .help = "The measurements to read; all 48 if not given"},
    {LIST_KEY(settings, setting_keys), .help = "The settings to read; all 62 if not given"},
    {LIST_KEY(fault_values, value_keys),
     .help = "The values to read in each fault record; all 24 if not given"},
    {LIST_KEY(leds, led_keys), .help = "Names for LEDs"},
    {LIST_KEY(fault_elements, element_keys), .help = "Names for the elements in fault records"},
    {RELAY_KEY(model, KEY_CHOICE), .help = "On a coc4, the code for INST is the number 11.11",
     .fallback = "unknown", .choices = (const char *const[]){"unknown", "cbv2", "coc4", NULL}},
    {RELAY_KEY(block_reads, KEY_FLAG),
     .help = "Read many registers at once, which the manual both allows and forbids", .fallback = "false"},
    {NULL},
};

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
    if (!items)
        return mask_of(count) - 1;
    uint64_t chosen = 0;
    for (size_t i = 0; i < list->count; i++)
        if (items[i].number >= 1 && items[i].number <= count)
            chosen |= mask_of((unsigned)items[i].number - 1);
    return chosen;
}

static void check_numbers(const struct list *list, struct mistakes *mistakes)
{
    const struct melpro_item *items = list->items;
    for (size_t i = 0; i < list->count; i++)
        if (melpro_item(list, (unsigned)items[i].number) != &items[i])
            mistake(mistakes, items[i].origin, "number %" PRId64 " is listed twice; keep one",
                    items[i].number);
}

void melpro_check_keys(const struct melpro_settings *settings, struct mistakes *mistakes)
{
    check_numbers(&settings->measurements, mistakes);
    check_numbers(&settings->settings, mistakes);
    check_numbers(&settings->fault_values, mistakes);
    check_numbers(&settings->leds, mistakes);
    check_numbers(&settings->fault_elements, mistakes);
}

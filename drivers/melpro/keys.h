/* A relay's keys in a port file. What each numbered item is depends on the model, so the user names them. */
#pragma once

#include "common/keys.h"

enum { MEASUREMENTS = 48, LEDS = 13, SETTINGS = 62, CONTACTS = 21 };
enum { RECORDS = 10, RECORD_VALUES = 24, RECORD_ELEMENTS = 16 };

enum melpro_model { MODEL_UNKNOWN, MODEL_CBV2, MODEL_COC4 };
enum setting_kind { SETTING_NUMBER, SETTING_CURVE, SETTING_TEST_MODE };

/* The user's name for one numbered item. */
struct melpro_item {
    struct origin origin;
    int64_t number;
    const char *name, *unit, *description;
    int kind; /* enum setting_kind */
};

struct melpro_settings {
    struct list measurements, leds, settings, fault_values, fault_elements;
    int model; /* enum melpro_model */
    bool block_reads;
};

extern const struct key melpro_keys[];

void melpro_check_keys(const struct melpro_settings *settings, struct mistakes *mistakes);

/* NULL if the list lacks that number. */
const struct melpro_item *melpro_item(const struct list *list, unsigned number);

/* A bit for each item in a list, from number 1 in bit 0; all `count` if the list was not given. */
uint64_t melpro_chosen(const struct list *list, unsigned count);

static inline uint64_t mask_of(unsigned bit)
{
    return UINT64_C(1) << bit;
}

static inline bool mask_has(uint64_t mask, unsigned bit)
{
    return (mask & mask_of(bit)) != 0;
}

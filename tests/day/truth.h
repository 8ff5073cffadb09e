/* What each watched point should read, worked out from a model's registers by the manuals. */
#pragma once

#include "drivers/value.h"
#include "tests/day/plant.h"

enum { MOST_WATCHES = 12 };

/* A value, with text boiled down to a number. */
struct fact {
    bool exists; /* false while the device has no valid value */
    double number;
};

struct watch {
    const char *point; /* NULL ends a list */
    enum sim_table table;
    uint16_t address;
    uint8_t shift, width;      /* a field of the register; a width of 0 is all of it */
    const char *const *states; /* by code */
    double divisor;
    uint8_t text_registers;
    bool is_melpro_number;
    bool (*is_valid)(struct sim_device *model);
    const char *only_state; /* the field says no more than whether the point is in another state than this */
};

extern const struct watch *const family_watches[FAMILIES];

/* The place of a point in its family's list. */
size_t truth_watch_index(enum family family, const char *point);

struct fact truth_of(const struct watch *watch, struct sim_device *model);

/* The same for what a client sees, and for a value as it is typed. */
struct fact truth_of_value(const struct watch *watch, const struct value *value);
struct fact truth_of_text(const char *text);

bool facts_agree(struct fact one, struct fact other);

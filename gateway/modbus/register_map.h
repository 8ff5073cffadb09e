/* Which point stands at which Modbus address, and as what number. No I/O. */
#pragma once

#include "common/keys.h"
#include "gateway/mirror.h"

enum entry_type {
    ENTRY_BOOL, /* the only one among the bits; the rest are registers */
    ENTRY_U16,
    ENTRY_I16,
    ENTRY_U32,
    ENTRY_I32,
    ENTRY_F32,
    ENTRY_F64,
    ENTRY_STATE,
    ENTRY_QUALITY,
};
enum word_order { WORDS_BIG, WORDS_LITTLE };
enum not_good { NOT_GOOD_EXCEPTION, NOT_GOOD_LAST_VALUE };
extern const char *const entry_type_names[], *const word_order_names[], *const not_good_names[];

struct map_entry {
    struct origin origin;
    int64_t address;
    const char *point;
    int type; /* enum entry_type */
    double scale;
    int word_order; /* enum word_order */
};

struct register_map {
    struct list entries; /* of struct map_entry */
    int not_good;        /* enum not_good */
    bool fill_gaps;
};

/* Sorts the entries, registers first, and reports those that cannot stand. Comes before all else. */
void register_map_arrange(struct register_map *map, struct mistakes *mistakes);

/* How many addresses the entry takes. */
unsigned map_entry_width(const struct map_entry *entry);

/* Fills one value for each address. Returns 0, or the Modbus exception that answers the read. */
unsigned register_map_read(const struct register_map *map, const struct mirror *mirror, bool bits,
                           unsigned address, unsigned count, uint16_t *values);

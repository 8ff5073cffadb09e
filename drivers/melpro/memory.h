/* What is remembered of a relay across restarts. */
#pragma once

#include "drivers/melpro/fault_list.h"
#include "drivers/unit.h"

/* A bit for each setting and each contact. */
struct staged_items {
    uint64_t settings;
    uint32_t contacts;
};

/* What tells at the next start whether dark LEDs can be believed. */
struct dark_leds {
    bool has_witness, may_be_lit;
};

/* A stored format: only ever append. Its first version ends after `records`. */
struct melpro_memory {
    uint64_t staged_settings; /* perhaps staged in the relay, and never applied */
    uint32_t staged_contacts;
    uint32_t records_known; /* 0 until the records have been read */
    int32_t records[RECORDS][RECORD_FIELDS];

    uint64_t acknowledged_settings; /* of the staged ones, those that the relay is known to have taken */
    uint32_t acknowledged_contacts;
    uint16_t waiting, backlog; /* as in struct fault_list */
    uint32_t has_witness;      /* a setting has read other than zero */
    uint32_t may_be_lit;       /* the LEDs were not last seen dark */
};

void melpro_memory_load(struct unit *unit, const void *bytes, size_t size);

struct fault_list melpro_recall_faults(const struct unit *unit);
struct dark_leds melpro_recall_leds(const struct unit *unit);
void melpro_recall_staging(const struct unit *unit, struct staged_items *staged,
                           struct staged_items *acknowledged);

/* Each writes to the journal only if something has changed. */
void melpro_remember_faults(struct unit *unit, const struct fault_list *list);
void melpro_remember_leds(struct unit *unit, struct dark_leds leds);
void melpro_remember_staging(struct unit *unit, struct staged_items staged, struct staged_items acknowledged);

#include "drivers/melpro/memory.h"

#include <string.h>

#include "drivers/melpro/state.h"

enum { FIRST_VERSION_SIZE = 1016, SECOND_VERSION_SIZE = 1040 };
_Static_assert(offsetof(struct melpro_memory, acknowledged_settings) == FIRST_VERSION_SIZE,
               "a stored format");
_Static_assert(sizeof(struct melpro_memory) == SECOND_VERSION_SIZE, "a stored format");

void melpro_memory_load(struct unit *unit, const void *bytes, size_t size)
{
    struct melpro_memory *memory = &melpro_state(unit)->memory;
    *memory = (struct melpro_memory){0};
    if (bytes && (size == FIRST_VERSION_SIZE || size == SECOND_VERSION_SIZE))
        memcpy(memory, bytes, size);
}

struct fault_list melpro_recall_faults(const struct unit *unit)
{
    const struct melpro_memory *memory = &melpro_state(unit)->memory;
    struct fault_list list = fault_list_blank();
    if (!memory->records_known) {
        list.waiting = list.backlog = ALL_RECORDS;
        return list;
    }
    list.waiting = memory->waiting & ALL_RECORDS;
    list.backlog = memory->backlog & list.waiting;
    /* The configuration may since have dropped some values, which can then no longer be compared. */
    uint64_t fields = melpro_fields(unit->settings);
    for (unsigned record = 0; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            if (mask_has(fields, field) && memory->records[record][field] != UNREAD)
                fault_list_note(&list, (struct spot){record, field}, memory->records[record][field]);
    return list;
}

struct dark_leds melpro_recall_leds(const struct unit *unit)
{
    const struct melpro_memory *memory = &melpro_state(unit)->memory;
    return (struct dark_leds){.has_witness = memory->has_witness != 0, .may_be_lit = memory->may_be_lit != 0};
}

void melpro_recall_staging(const struct unit *unit, struct staged_items *staged,
                           struct staged_items *acknowledged)
{
    const struct melpro_memory *memory = &melpro_state(unit)->memory;
    *staged = (struct staged_items){.settings = memory->staged_settings, .contacts = memory->staged_contacts};
    *acknowledged = (struct staged_items){.settings = memory->acknowledged_settings,
                                          .contacts = memory->acknowledged_contacts};
}

static void keep(struct unit *unit, const struct melpro_memory *changed)
{
    struct melpro_memory *memory = &melpro_state(unit)->memory;
    if (memcmp(memory, changed, sizeof *memory) == 0)
        return;
    *memory = *changed;
    unit->calls->remember(unit, memory, sizeof *memory);
}

void melpro_remember_faults(struct unit *unit, const struct fault_list *list)
{
    struct melpro_memory changed = melpro_state(unit)->memory;
    if (!changed.records_known && fault_list_is_blank(list))
        return;
    changed.records_known = 1;
    memcpy(changed.records, list->fields, sizeof changed.records);
    changed.waiting = (uint16_t)list->waiting;
    changed.backlog = (uint16_t)list->backlog;
    keep(unit, &changed);
}

void melpro_remember_leds(struct unit *unit, struct dark_leds leds)
{
    struct melpro_memory changed = melpro_state(unit)->memory;
    changed.has_witness = leds.has_witness;
    changed.may_be_lit = leds.may_be_lit;
    keep(unit, &changed);
}

void melpro_remember_staging(struct unit *unit, struct staged_items staged, struct staged_items acknowledged)
{
    struct melpro_memory changed = melpro_state(unit)->memory;
    changed.staged_settings = staged.settings;
    changed.staged_contacts = staged.contacts;
    changed.acknowledged_settings = acknowledged.settings;
    changed.acknowledged_contacts = acknowledged.contacts;
    keep(unit, &changed);
}

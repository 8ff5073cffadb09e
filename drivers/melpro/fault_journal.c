#include "drivers/melpro/fault_journal.h"

#include "drivers/melpro/alarms.h"
#include "drivers/melpro/formats.h"

/* A backlog is long if it takes more requests than this: three records of 24 single values do not. */
enum { SHORT_BACKLOG = 90, OTHER_REQUESTS_PER_RECORD = 5 };

static unsigned latest_of(unsigned records)
{
    return (unsigned)__builtin_ctz(records);
}

static unsigned oldest_of(unsigned records)
{
    unsigned record = RECORDS - 1;
    while (record > 0 && !mask_has(records, record))
        record--;
    return record;
}

static unsigned records_in_a_short_backlog(const struct melpro_settings *settings)
{
    unsigned values = (unsigned)__builtin_popcountll(melpro_fields(settings)) - 1;
    unsigned requests = settings->block_reads ? 1 : values;
    return SHORT_BACKLOG / (requests + OTHER_REQUESTS_PER_RECORD);
}

/* The next record for the journal, or else one whose elements must be read to tell which that is. */
static unsigned next_record(const struct melpro_settings *settings, const struct fault_list *list)
{
    unsigned fresh = list->waiting & ~list->backlog;
    if (fresh && list->backlog) {
        unsigned beyond = latest_of(list->backlog) + records_in_a_short_backlog(settings);
        if (beyond < RECORDS && mask_has(list->backlog, beyond))
            return list->fields[beyond][ELEMENTS] == UNREAD ? beyond : oldest_of(fresh);
    }
    unsigned oldest = oldest_of(list->waiting);
    if (list->fields[oldest][ELEMENTS] != UNREAD || fault_list_surely_has(list, oldest))
        return oldest;
    /* The length of the list is not known yet. */
    unsigned record = latest_of(list->waiting);
    while (list->fields[record][ELEMENTS] != UNREAD)
        record++;
    return record;
}

bool fault_journal_needs(const struct unit *unit, const struct fault_list *list, struct spot *spot)
{
    if (!list->waiting)
        return false;
    uint64_t fields = melpro_fields(unit->settings);
    spot->record = next_record(unit->settings, list);
    for (spot->field = 0; spot->field < RECORD_FIELDS; spot->field++)
        if (mask_has(fields, spot->field) && fault_list_at(list, *spot) == UNREAD)
            return true;
    return false;
}

static void append_name(struct buffer *out, const char *separator, const struct list *names, unsigned number)
{
    const struct melpro_item *item = melpro_item(names, number);
    if (item && item->name)
        buffer_printf(out, "%s\"%s\"", separator, item->name);
    else
        buffer_printf(out, "%s\"%u\"", separator, number);
}

static void append_elements(struct buffer *out, const struct melpro_settings *settings, int32_t elements)
{
    const char *separator = "";
    buffer_puts(out, ",\"elements\":[");
    for (unsigned bit = 0; bit < RECORD_ELEMENTS; bit++) {
        if (!mask_has((uint64_t)elements, bit))
            continue;
        append_name(out, separator, &settings->fault_elements, bit + 1);
        separator = ",";
    }
    buffer_puts(out, "]");
}

static void append_values(struct buffer *out, const struct melpro_settings *settings, const int32_t *fields)
{
    const char *separator = "";
    buffer_puts(out, ",\"values\":{");
    for (unsigned field = 1; field < RECORD_FIELDS; field++) {
        if (!mask_has(melpro_fields(settings), field))
            continue;
        struct value value = {.type = VALUE_NONE};
        if (fields[field] >= 0)
            value = decimal_value(melpro_float((unsigned)fields[field]));
        append_name(out, separator, &settings->fault_values, field);
        buffer_puts(out, ":");
        value_json(&value, out);
        separator = ",";
    }
    buffer_puts(out, "}");
}

static void describe_elements(struct buffer *out, const struct melpro_settings *settings, int32_t elements)
{
    for (unsigned bit = 0; bit < RECORD_ELEMENTS; bit++) {
        if (!mask_has((uint64_t)elements, bit))
            continue;
        const struct melpro_item *item = melpro_item(&settings->fault_elements, bit + 1);
        buffer_puts(out, out->length ? ", " : "");
        if (item && item->name)
            buffer_puts(out, item->name);
        else
            buffer_printf(out, "element %u", bit + 1);
    }
}

static void write_record(struct unit *unit, const struct fault_list *list, unsigned record)
{
    char storage[4096], elements[256];
    struct buffer out = BUFFER_ON(storage), detail = BUFFER_ON(elements);
    bool is_old = mask_has(list->backlog, record);
    append_elements(&out, unit->settings, list->fields[record][ELEMENTS]);
    append_values(&out, unit->settings, list->fields[record]);
    if (is_old)
        buffer_puts(&out, ",\"backlog\":true");
    describe_elements(&detail, unit->settings, list->fields[record][ELEMENTS]);
    unit->calls->record(unit, &(struct record){.log = "fault",
                                               .what = "fault",
                                               .fields = storage,
                                               .alarm = is_old ? NULL : MELPRO_FAULT_ALARM,
                                               .detail = buffer_text(&detail)});
}

void fault_journal_write(struct unit *unit, struct fault_list *list)
{
    struct spot missing;
    while (list->waiting && !fault_journal_needs(unit, list, &missing)) {
        unsigned record = next_record(unit->settings, list);
        write_record(unit, list, record);
        list->waiting &= ~(1U << record);
        list->backlog &= list->waiting;
    }
}

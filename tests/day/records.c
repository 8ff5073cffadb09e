#include "tests/day/records.h"

#include <stdlib.h>
#include <string.h>

#include "tests/day/diary.h"

#define AUDIT_TIME (4 * SECOND)

enum { MOST_RECORDS = 8192, GAP = -1 };

/* Each is a number that tells it from its neighbours: a code, a set of elements, or a hash of its text. */
struct list_of_records {
    int64_t records[MOST_RECORDS];
    size_t count;
};

static struct log {
    struct list_of_records made, journalled;
    size_t unread;
    nanos made_at;
    bool may_have_overflowed;

    /* What a breaker's entries say of their order. */
    size_t ever, in_one_second;
    nanos last_second;
    size_t repetitive_run; /* the longest series within one second that has an entry twice */
    bool time_is_no_guide, is_ambiguous;
} logs[MOST_ITEMS];

static const size_t capacities[FAMILIES] = {[BREAKER_CIM] = 10, [MELPRO] = 10, [SEL2533] = 1012};

static void append(const struct item *item, struct list_of_records *list, int64_t record)
{
    if (list->count == MOST_RECORDS)
        breach("%s has over %d records since it last recovered", item->name, MOST_RECORDS);
    list->records[list->count++] = record;
}

/* A row's state follows its element after blanks, and a free text has no state. Both have a first word. */
static int64_t hash_of_first_word(const char *text)
{
    int64_t hash = 0;
    for (size_t i = 0; i < strcspn(text, " \""); i++)
        hash = (hash * 131 + text[i]) % 99991;
    return hash;
}

static bool repeats_within_its_second(const struct log *log)
{
    const struct list_of_records *made = &log->made;
    for (size_t back = 1; back < log->in_one_second && back < made->count; back++)
        if (made->records[made->count - 1 - back] == made->records[made->count - 1])
            return true;
    return false;
}

/*
 * The manual gives the log no order, so only its times and the way in which its entries move can tell it.
 * Neither does for the first entries if they share a second, for a log that is all of one second, or for an
 * overflow among times that stand still or go back. And if all the known entries that are left share their
 * second and their codes with new ones, nothing tells how many are new.
 */
static void judge_order(struct log *log, size_t capacity, nanos second)
{
    log->in_one_second = second == log->last_second ? log->in_one_second + 1 : 1;
    if (second < log->last_second || log->in_one_second > 1)
        log->time_is_no_guide = true;
    if (repeats_within_its_second(log) && log->in_one_second > log->repetitive_run)
        log->repetitive_run = log->in_one_second;
    if (log->repetitive_run && log->unread + log->repetitive_run > capacity)
        log->is_ambiguous = true;
    bool begins_unclear = ++log->ever < capacity && log->unread == log->ever && log->time_is_no_guide;
    if (begins_unclear || log->in_one_second >= capacity ||
        (log->may_have_overflowed && log->time_is_no_guide))
        log->is_ambiguous = true;
    log->last_second = second;
}

bool records_are_ambiguous(const struct item *item)
{
    return logs[item->index].is_ambiguous;
}

/* The last look at a relay's records comes before the audit of the command that deletes them. */
static void note_operation(const struct sim_event *event)
{
    static const uint8_t delete_records[] = {0x05, 0x00, 0x01, 0xff, 0x00};
    const struct item *item = plant_item_of(event->device);
    if (item && item->family == MELPRO &&
        memcmp(event->request, delete_records, sizeof delete_records) == 0 &&
        event->time - logs[item->index].made_at < AUDIT_TIME)
        logs[item->index].is_ambiguous = true;
}

void records_observe(const struct sim_event *event)
{
    if (event->kind == SIM_OPERATED)
        note_operation(event);
    const struct item *item = event->kind == SIM_RECORDED ? plant_item_of(event->device) : NULL;
    if (!item || !capacities[item->family])
        return;
    struct log *log = &logs[item->index];
    append(item, &log->made, event->text ? hash_of_first_word(event->text) : event->record);
    log->made_at = event->time;
    if (++log->unread >= capacities[item->family])
        log->may_have_overflowed = true;
    if (item->family == BREAKER_CIM)
        judge_order(log, capacities[item->family], sim_device_clock(item->model) / SECOND);
}

static const char *after(const char *fields, const char *key)
{
    const char *found = strstr(fields, key);
    if (!found)
        breach("a record lacks %s: %s", key, fields);
    return found + strlen(key);
}

static int64_t mask_of_elements(const char *fields)
{
    int64_t mask = 0;
    for (const char *at = after(fields, "\"elements\":["); *at == '"';) {
        char *end;
        mask |= 1 << (strtol(at + 1, &end, 10) - 1);
        at = end + strspn(end + 1, ",") + 1;
    }
    return mask;
}

static int64_t record_of(const struct item *item, const char *value, const char *fields)
{
    if (strcmp(value, "\"gap\"") == 0)
        return GAP;
    if (item->family == BREAKER_CIM)
        return strtol(after(fields, "\"code\":"), NULL, 10);
    return item->family == MELPRO ? mask_of_elements(fields) : hash_of_first_word(value + 1);
}

void records_journalled(const struct item *item, const char *value, const char *fields)
{
    struct log *log = &logs[item->index];
    int64_t record = record_of(item, value, fields);
    append(item, &log->journalled, record);
    diary_count(record == GAP ? TALLY_GAPS : TALLY_RECORDS);
    if (record != GAP && log->unread)
        log->unread--;
}

/* As a file name matches a pattern: a gap stands for any number of records. */
static bool lists_match(const struct list_of_records *made, const struct list_of_records *journalled,
                        bool gaps_allowed)
{
    size_t at = 0, next = 0, after_gap = 0, resume = 0;
    while (at < made->count || next < journalled->count) {
        bool more = next < journalled->count;
        if (more && journalled->records[next] == GAP && gaps_allowed) {
            after_gap = ++next;
            resume = at;
        } else if (more && at < made->count && journalled->records[next] == made->records[at]) {
            next++;
            at++;
        } else if (after_gap && resume < made->count) {
            next = after_gap;
            at = ++resume;
        } else {
            return false;
        }
    }
    return true;
}

void records_forget(const struct item *item)
{
    struct log *log = &logs[item->index];
    log->made.count = log->journalled.count = log->unread = log->repetitive_run = 0;
    log->may_have_overflowed = log->time_is_no_guide = false;
    log->is_ambiguous = log->in_one_second >= capacities[BREAKER_CIM];
}

bool records_settle(const struct item *item)
{
    const struct log *log = &logs[item->index];
    const struct list_of_records *journalled = &log->journalled;
    bool ends_in_gap = journalled->count && journalled->records[journalled->count - 1] == GAP;
    if (ends_in_gap || !lists_match(&log->made, journalled, log->may_have_overflowed))
        return false;
    records_forget(item);
    return true;
}

static void describe_list(const struct list_of_records *list, size_t first, struct buffer *out)
{
    for (size_t i = first; i < list->count && i < first + 40; i++)
        if (list->records[i] == GAP)
            buffer_puts(out, " gap");
        else
            buffer_printf(out, " %d", (int)list->records[i]);
}

void records_describe(const struct item *item, struct buffer *out)
{
    const struct log *log = &logs[item->index];
    size_t same = 0;
    while (same < log->made.count && same < log->journalled.count &&
           log->made.records[same] == log->journalled.records[same])
        same++;
    size_t first = same > 3 ? same - 3 : 0;
    buffer_printf(out, "of %zu records, from number %zu on, it made", log->made.count, first + 1);
    describe_list(&log->made, first, out);
    buffer_printf(out, "; of %zu, the journal has", log->journalled.count);
    describe_list(&log->journalled, first, out);
}

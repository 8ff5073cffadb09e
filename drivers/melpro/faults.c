/*
 * Journals each fault record once. Records carry no time and shift down as new ones arrive, so a sweep
 * finds the smallest shift of the known records that agrees with the relay, reading no more than it
 * needs to tell: the records above that shift are new. A second pass shows that nothing moved meanwhile.
 */
#include <string.h>

#include "drivers/melpro/melpro.h"

#define SWEEP_WHILE_LIT (15 * SECOND) /* a further trip lights no further LED */
#define SWEEP_WHILE_DARK MINUTE

static bool differ(int32_t a, int32_t b)
{
    return a >= 0 && b >= 0 && a != b;
}

static bool shift_fits(const struct melpro_state *state, unsigned shift)
{
    for (unsigned record = shift; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            if (differ(state->sweep.seen[record][field], state->memory.records[record - shift][field]))
                return false;
    return true;
}

static unsigned smallest_shift(const struct melpro_state *state)
{
    unsigned shift = 0;
    while (!shift_fits(state, shift))
        shift++;
    return shift;
}

static bool is_read(const struct unit *unit, unsigned field)
{
    const struct melpro_settings *settings = unit->settings;
    return field == 0 || (melpro_chosen(&settings->fault_values, RECORD_VALUES) >> (field - 1) & 1);
}

static bool await(struct unit *unit, unsigned record, unsigned field)
{
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    sweep->record = record;
    sweep->field = field;
    unit->calls->want(unit, melpro_record_block(unit->settings, record, field), sweep->urgent);
    return true;
}

/* Asks for a field that only one of two shifts can explain. */
static bool await_decider(struct unit *unit, unsigned shift, unsigned rival)
{
    const struct melpro_state *state = unit->state;
    for (unsigned record = rival; record < RECORDS; record++)
        for (unsigned field = 1; field < RECORD_FIELDS; field++)
            if (state->sweep.seen[record][field] == UNREAD && is_read(unit, field) &&
                differ(state->memory.records[record - shift][field],
                       state->memory.records[record - rival][field]))
                return await(unit, record, field);
    return false;
}

static bool await_next_field(struct unit *unit)
{
    const struct melpro_state *state = unit->state;
    const struct sweep *sweep = &state->sweep;
    for (unsigned record = 0; record < RECORDS; record++)
        if (sweep->seen[record][0] == UNREAD)
            return await(unit, record, 0);
    unsigned shift = smallest_shift(state);
    for (unsigned record = 0; record <= shift && record < RECORDS; record++)
        for (unsigned field = 1; sweep->seen[record][0] && field < RECORD_FIELDS; field++)
            if (sweep->seen[record][field] == UNREAD && is_read(unit, field))
                return await(unit, record, field);
    for (unsigned rival = shift + 1; rival < RECORDS; rival++)
        if (shift_fits(state, rival) && await_decider(unit, shift, rival))
            return true;
    return false;
}

/* Whether a new record could leave the ten sets of elements looking as they do. */
static bool elements_can_hide_a_shift(const struct sweep *sweep)
{
    for (unsigned period = 1; period <= RECORDS / 2; period++) {
        unsigned record = period;
        while (record < RECORDS && sweep->seen[record][0] == sweep->seen[record - period][0])
            record++;
        if (record == RECORDS && sweep->seen[0][0])
            return true;
    }
    return false;
}

/* The second pass: all elements, then if need be the latest record's values. */
static bool await_next_check(struct unit *unit)
{
    const struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    if (sweep->field == 0 && sweep->record + 1 < RECORDS)
        return await(unit, sweep->record + 1, 0);
    for (unsigned field = sweep->field + 1; field < RECORD_FIELDS && elements_can_hide_a_shift(sweep);
         field++)
        if (sweep->seen[0][field] >= 0 && is_read(unit, field))
            return await(unit, 0, field);
    return false;
}

static void append_name(struct buffer *out, const struct list *names, unsigned number, bool first)
{
    const struct melpro_item *item = melpro_item(names, number);
    if (item && item->name)
        buffer_printf(out, "%s\"%s\"", first ? "" : ",", item->name);
    else
        buffer_printf(out, "%s\"%u\"", first ? "" : ",", number);
}

static void record_fault(struct unit *unit, const int32_t *fields)
{
    const struct melpro_settings *settings = unit->settings;
    char storage[4096];
    struct buffer out = BUFFER_ON(storage);
    buffer_puts(&out, ",\"elements\":[");
    for (unsigned bit = 0; bit < RECORD_ELEMENTS; bit++)
        if (fields[0] >> bit & 1)
            append_name(&out, &settings->fault_elements, bit + 1, storage[out.length - 1] == '[');
    buffer_puts(&out, "],\"values\":{");
    for (unsigned field = 1; field < RECORD_FIELDS; field++) {
        if (!is_read(unit, field))
            continue;
        append_name(&out, &settings->fault_values, field, storage[out.length - 1] == '{');
        buffer_puts(&out, ":");
        struct value value = fields[field] < 0 ? (struct value){VALUE_NONE}
                                               : decimal_value(melpro_float((unsigned)fields[field]));
        value_json(&value, &out);
    }
    buffer_puts(&out, "}");
    unit->calls->record(unit, &(struct record){"fault", "fault", NULL, storage});
}

static void conclude(struct unit *unit, unsigned shift)
{
    struct melpro_state *state = unit->state;
    struct melpro_memory *memory = &state->memory;
    struct sweep *sweep = &state->sweep;
    if (shift == RECORDS && sweep->seen[RECORDS - 1][0] && memory->records_known)
        unit_record_gap(unit, "fault");
    for (unsigned record = RECORDS; record--;) {
        if (record < shift && sweep->seen[record][0])
            record_fault(unit, sweep->seen[record]);
        for (unsigned field = 0; field < RECORD_FIELDS; field++) {
            int32_t seen = sweep->seen[record][field];
            memory->records[record][field] =
                seen >= 0 || record < shift ? seen : memory->records[record - shift][field];
        }
    }
    if (shift || !memory->records_known) {
        memory->records_known = true;
        melpro_remember(unit);
    }
    sweep->completed = sweep->started;
    sweep->phase = SWEEP_IDLE;
}

static void begin(struct unit *unit, bool urgent)
{
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    *sweep = (struct sweep){SWEEP_READING, urgent, .started = sweep->started + 1,
                            .completed = sweep->completed, .ended_at = sweep->ended_at};
    memset(sweep->seen, UNREAD, sizeof sweep->seen);
    await_next_field(unit);
}

/* Whatever was read before the records moved now belongs to another record. */
static void outdate_unseen(struct unit *unit)
{
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    sweep->shift_seen = true;
    sweep->urgent = sweep->urgent || ((struct melpro_state *)unit->state)->memory.records_known;
    for (unsigned record = 0; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            if (sweep->seen[record][field] == UNREAD && is_read(unit, field))
                unit->calls->outdate(unit, melpro_record_block(unit->settings, record, field),
                                     "the fault records have changed; this one is yet to be read again");
}

void faults_distrust(struct unit *unit)
{
    begin(unit, true);
    outdate_unseen(unit);
}

static void advance(struct unit *unit)
{
    struct melpro_state *state = unit->state;
    struct sweep *sweep = &state->sweep;
    if (!sweep->shift_seen && !shift_fits(state, 0))
        outdate_unseen(unit);
    if (sweep->phase == SWEEP_READING ? await_next_field(unit) : await_next_check(unit))
        return;
    unsigned shift = smallest_shift(state);
    if (sweep->phase == SWEEP_READING && shift) {
        sweep->phase = SWEEP_CHECKING;
        await(unit, 0, 0);
        return;
    }
    conclude(unit, shift);
    if (sweep->again)
        begin(unit, true);
}

static bool is_awaited(const struct unit *unit, unsigned block)
{
    const struct sweep *sweep = &((const struct melpro_state *)unit->state)->sweep;
    return sweep->phase != SWEEP_IDLE &&
           block == melpro_record_block(unit->settings, sweep->record, sweep->field);
}

void faults_answered(struct unit *unit, unsigned block, const uint8_t *data, nanos now)
{
    const struct melpro_settings *settings = unit->settings;
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    if (!is_awaited(unit, block))
        return;
    bool whole_record = settings->block_reads && sweep->field > 0;
    unsigned first = whole_record ? 1 : sweep->field, last = whole_record ? RECORD_VALUES : sweep->field;
    for (unsigned field = first; field <= last; field++) {
        int32_t value = field ? get_be16(data + 2 * (field - first)) : data[0] | data[1] << 8;
        if (sweep->phase == SWEEP_CHECKING && differ(value, sweep->seen[sweep->record][field])) {
            faults_distrust(unit);
            return;
        }
        sweep->seen[sweep->record][field] = value;
    }
    sweep->field = last;
    advance(unit);
    sweep->ended_at = now;
}

void faults_failed(struct unit *unit, unsigned block)
{
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    if (block == PANEL) {
        /* The relay was away, so anything may have happened. */
        sweep->phase = SWEEP_IDLE;
        sweep->ended_at = 0;
    } else if (is_awaited(unit, block) && sweep->field == 0) {
        sweep->phase = SWEEP_IDLE;
    } else if (is_awaited(unit, block)) {
        /* A model may leave a value's address silent. */
        if (sweep->phase == SWEEP_READING)
            sweep->seen[sweep->record][sweep->field] = UNANSWERED;
        advance(unit);
    }
}

unsigned faults_request(struct unit *unit)
{
    struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    if (sweep->phase == SWEEP_IDLE || !sweep->shift_seen) {
        begin(unit, true);
        return sweep->started;
    }
    sweep->urgent = sweep->again = true;
    return sweep->started + 1;
}

void faults_tick(struct unit *unit, bool led_lit, nanos now)
{
    const struct sweep *sweep = &((struct melpro_state *)unit->state)->sweep;
    if (sweep->phase == SWEEP_IDLE &&
        (!sweep->ended_at || now >= sweep->ended_at + (led_lit ? SWEEP_WHILE_LIT : SWEEP_WHILE_DARK)))
        begin(unit, false);
}

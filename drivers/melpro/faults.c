#include "drivers/melpro/faults.h"

#include "drivers/melpro/fault_journal.h"
#include "drivers/melpro/state.h"

static struct melpro_faults *faults_of(const struct unit *unit)
{
    return &melpro_state(unit)->faults;
}

static bool same_spot(struct spot a, struct spot b)
{
    return a.record == b.record && a.field == b.field;
}

static bool is_empty(const struct fault_list *list)
{
    return fault_list_end(list) == 0;
}

/* Points */

static void outdate_record(struct unit *unit, unsigned record)
{
    uint64_t fields = melpro_fields(unit->settings);
    faults_of(unit)->stale[record] = fields;
    for (unsigned field = 0; field < RECORD_FIELDS; field++)
        if (mask_has(fields, field))
            unit->calls->outdate(unit, melpro_spot_block(unit->settings, (struct spot){record, field}),
                                 "the fault records may have changed; this one is yet to be read again");
}

static void outdate_all(struct unit *unit)
{
    for (unsigned record = 0; record < RECORDS; record++)
        outdate_record(unit, record);
}

/* The values of empty records, and silent ones, are left to their own turn. */
static bool next_stale(const struct melpro_faults *faults, struct spot *spot)
{
    unsigned end = fault_list_end(&faults->known);
    for (spot->record = 0; spot->record < RECORDS; spot->record++) {
        for (spot->field = 0; spot->field < RECORD_FIELDS; spot->field++) {
            bool matters = spot->field == ELEMENTS || spot->record < end;
            if (matters && mask_has(faults->stale[spot->record], spot->field) &&
                fault_list_at(&faults->known, *spot) != UNANSWERED)
                return true;
        }
    }
    return false;
}

/* Asking */

static bool is_urgent(const struct unit *unit)
{
    const struct melpro_faults *faults = faults_of(unit);
    struct spot unused;
    if (faults->got_only_zero || faults->phase == FAULTS_IN_STEP)
        return false;
    bool has_new_fault = faults->draft.waiting != faults->draft.backlog;
    return faults->prompted || faults->saving || has_new_fault ||
           fault_list_next_footing(&faults->known, melpro_fields(unit->settings), &unused);
}

static void ask_for_awaited(struct unit *unit)
{
    const struct melpro_faults *faults = faults_of(unit);
    if (faults->awaits)
        unit->calls->want(unit, melpro_spot_block(unit->settings, faults->awaited), is_urgent(unit));
}

static void begin_locating(struct melpro_faults *faults)
{
    faults->phase = FAULTS_LOCATING;
    faults->seen = fault_list_blank();
    faults->disturbed = faults->again = false;
}

/* Whether the shift pushes out a place that may have held a new record, for all that is known of it. */
static bool may_have_lost_records(const struct fault_list *known, unsigned shift)
{
    unsigned new_places = known->waiting & ~known->backlog;
    for (unsigned record = 0; record < RECORDS; record++)
        if (record + shift >= RECORDS && mask_has(new_places, record) &&
            !fault_list_surely_has(known, record))
            return true;
    return false;
}

static bool next_to_locate(const struct melpro_faults *faults, struct spot *spot)
{
    *spot = faults->clue;
    if (faults->has_clue && fault_list_at(&faults->seen, *spot) == UNREAD)
        return true;
    if (fault_list_next_evidence(&faults->known, &faults->seen, spot))
        return true;
    *spot = (struct spot){RECORDS - 1, ELEMENTS};
    return fault_list_at(&faults->seen, *spot) == UNREAD &&
           may_have_lost_records(&faults->known, fault_list_shift(&faults->known, &faults->seen));
}

/* Each step in this order makes a shift easier to see, and so is kept before more is read on its strength. */
enum footing { NOTHING_KNOWN, ELEMENTS_KNOWN, LANDMARK_KNOWN, SENTINEL_KNOWN, LENGTH_KNOWN };

static enum footing footing_of(const struct fault_list *list)
{
    if (fault_list_is_blank(list))
        return NOTHING_KNOWN;
    if (!fault_list_has_landmark(list))
        return ELEMENTS_KNOWN;
    if (!fault_list_has_sentinel(list))
        return LANDMARK_KNOWN;
    return list->fields[RECORDS - 1][ELEMENTS] == UNREAD ? SENTINEL_KNOWN : LENGTH_KNOWN;
}

static bool next_to_gather(const struct unit *unit, struct spot *spot)
{
    const struct melpro_faults *faults = faults_of(unit);
    const struct fault_list *draft = &faults->draft;
    if (faults->shift == 0 && footing_of(draft) > footing_of(&faults->known))
        return false;
    return fault_list_next_footing(draft, melpro_fields(unit->settings), spot) ||
           fault_journal_needs(unit, draft, spot);
}

/* Concluding */

static bool must_postpone(const struct unit *unit)
{
    const struct melpro_faults *faults = faults_of(unit);
    nanos now = unit->calls->now(unit);
    if (faults->shift != ALL_GONE || faults->clear_sent)
        return false;
    if (melpro_may_be_starting(unit, now))
        return fault_list_end(&faults->seen) < RECORDS;
    return is_empty(&faults->seen) && now < faults->first_tick_at + MELPRO_START_UP;
}

static bool records_were_lost(const struct melpro_faults *faults)
{
    if (faults->shift == ALL_GONE && faults->seen.fields[RECORDS - 1][ELEMENTS] > 0)
        return true;
    /* An unread place may have been empty, but hardly if the list is full now. */
    bool is_full = fault_list_surely_has(&faults->draft, RECORDS - 1) ||
                   fault_list_surely_has(&faults->seen, RECORDS - 1);
    for (unsigned record = RECORDS - faults->shift; record < RECORDS; record++) {
        bool is_new = !mask_has(faults->known.backlog, record);
        bool existed = fault_list_surely_has(&faults->known, record) || (is_full && is_new);
        if (mask_has(faults->known.waiting, record) && existed)
            return true;
    }
    return false;
}

/* When no known record is left, only a second reading can show that the list has not moved since the first.
 */
static struct fault_list read_twice(const struct melpro_faults *faults)
{
    struct fault_list list = fault_list_shifted(&faults->known, ALL_GONE);
    for (struct spot spot = {0, ELEMENTS}; spot.record < RECORDS; spot.record++)
        if (fault_list_at(&faults->draft, spot) != UNREAD && fault_list_at(&faults->seen, spot) != UNREAD)
            fault_list_note(&list, spot, fault_list_at(&faults->draft, spot));
    return list;
}

static void keep_draft(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    if (faults->shift == ALL_GONE)
        faults->draft = read_twice(faults);
    if (records_were_lost(faults))
        unit_record_gap(unit, "fault");
    if (faults->shift > 0)
        faults->moves++;
    else if (faults->tripped_early)
        faults->draft.backlog &= ~1U;
    fault_journal_write(unit, &faults->draft);
    faults->known = faults->draft;
    melpro_remember_faults(unit, &faults->known);
    if (faults->shift > 0 || unit->order != ORDER_CHECKING)
        faults->clear_sent = false;
    faults->shift = 0;
    faults->has_clue = faults->tripped_early = false;
}

static void begin_draft(struct unit *unit, unsigned shift)
{
    struct melpro_faults *faults = faults_of(unit);
    if (!faults->disturbed)
        outdate_all(unit);
    faults->shift = shift;
    faults->draft = fault_list_shifted(&faults->known, shift);
    if (shift != ALL_GONE)
        return;
    /* Nothing known is left to check a draft against, so the next round must read it again. */
    for (struct spot spot = {0, ELEMENTS}; spot.record < RECORDS; spot.record++)
        if (fault_list_at(&faults->seen, spot) != UNREAD)
            fault_list_note(&faults->draft, spot, fault_list_at(&faults->seen, spot));
}

static void finish_locating(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    unsigned shift = fault_list_shift(&faults->known, &faults->seen);
    bool confirms_draft = shift == faults->shift && !faults->disturbed;
    if (!confirms_draft) {
        begin_draft(unit, shift);
    } else if (must_postpone(unit)) {
        faults->phase = FAULTS_POSTPONED;
        return;
    } else {
        keep_draft(unit);
    }
    if (faults->again || faults->shift == ALL_GONE) {
        begin_locating(faults);
        return;
    }
    faults->prompted = false;
    faults->phase = confirms_draft && !faults->known.waiting ? FAULTS_IN_STEP : FAULTS_GATHERING;
}

/* Moves on until a field must be read. Returns false if none must. */
static bool next_to_read(struct unit *unit, struct spot *spot)
{
    struct melpro_faults *faults = faults_of(unit);
    for (;;) {
        switch (faults->phase) {
        case FAULTS_LOCATING:
            if (next_to_locate(faults, spot))
                return true;
            finish_locating(unit);
            break;
        case FAULTS_GATHERING:
            if (next_to_gather(unit, spot))
                return true;
            begin_locating(faults);
            break;
        case FAULTS_IN_STEP:
            return next_stale(faults, spot);
        default:
            return false;
        }
    }
}

static void advance(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    struct spot spot = {0};
    faults->awaits = next_to_read(unit, &spot);
    if (!same_spot(spot, faults->awaited)) {
        faults->silences = 0;
        faults->got_only_zero = false;
    }
    faults->awaited = spot;
    ask_for_awaited(unit);
}

/* Readings */

static void note_contradiction(struct unit *unit, struct spot spot)
{
    struct melpro_faults *faults = faults_of(unit);
    if (faults->phase != FAULTS_LOCATING)
        begin_locating(faults);
    if (faults->disturbed)
        return;
    outdate_all(unit);
    faults->disturbed = faults->has_clue = faults->prompted = true;
    faults->clue = spot;
}

static void note_field(struct unit *unit, struct spot spot, int32_t value, enum belief belief)
{
    struct melpro_faults *faults = faults_of(unit);
    bool is_awaited = faults->awaits && same_spot(spot, faults->awaited);
    if (is_awaited)
        faults->silences = 0;
    if (faults->phase == FAULTS_LOCATING && fault_list_contradicts(&faults->seen, spot, value)) {
        begin_locating(faults);
        note_contradiction(unit, spot);
    }
    if (fault_list_contradicts(&faults->draft, spot, value))
        note_contradiction(unit, spot);
    /* An early zero will do to find known records by, but not to go into the journal. */
    if (faults->phase == FAULTS_LOCATING)
        fault_list_note(&faults->seen, spot, value);
    else if (belief != BELIEVED)
        faults->got_only_zero = faults->got_only_zero || is_awaited;
    else if (faults->phase == FAULTS_GATHERING && spot.record == faults->awaited.record)
        fault_list_note(&faults->draft, spot, value);
}

static int32_t field_in(const uint8_t *data, unsigned field)
{
    if (field == ELEMENTS)
        return data[0] | data[1] << 8;
    return get_be16(data);
}

void melpro_faults_answered(struct unit *unit, struct content content, const uint8_t *data,
                            enum belief belief)
{
    struct melpro_faults *faults = faults_of(unit);
    uint64_t fields = melpro_fields(unit->settings);
    if (belief == WITNESS_AWAITED) {
        ask_for_awaited(unit);
        return;
    }
    if (belief == NO_WITNESS) {
        faults->got_only_zero = true;
        return;
    }
    faults->got_only_zero = false;
    for (size_t i = 0; i < content.count; i++) {
        struct spot spot = {content.record, content.first + (unsigned)i};
        if (mask_has(fields, spot.field))
            note_field(unit, spot, field_in(data + 2 * i, spot.field), belief);
    }
    unsigned end = belief == BELIEVED ? content.first + content.count : 0;
    for (unsigned field = content.first; field < end && field < RECORD_FIELDS; field++)
        faults->stale[content.record] &= ~mask_of(field);
    if (!faults->got_only_zero)
        advance(unit);
}

static bool was_silent_elsewhere(const struct fault_list *list, unsigned field)
{
    for (unsigned record = 0; record < RECORDS; record++)
        if (list->fields[record][field] == UNANSWERED)
            return true;
    return false;
}

/* The relay answers for its LEDs, and not for the awaited field. A model may lack a value, but no elements.
 */
static void give_up_awaited(struct unit *unit, nanos now)
{
    struct melpro_faults *faults = faults_of(unit);
    struct spot spot = faults->awaited;
    if (faults->phase == FAULTS_IN_STEP) {
        faults->stale[spot.record] &= ~mask_of(spot.field);
        return;
    }
    if (spot.field == ELEMENTS || melpro_may_be_starting(unit, now))
        return;
    if (faults->silences < 2 && !was_silent_elsewhere(&faults->draft, spot.field))
        return;
    fault_list_note(faults->phase == FAULTS_LOCATING ? &faults->seen : &faults->draft, spot, UNANSWERED);
}

void melpro_faults_failed(struct unit *unit, unsigned block)
{
    struct melpro_faults *faults = faults_of(unit);
    struct content content = melpro_content(unit->settings, block);
    if (faults->awaits && block == melpro_spot_block(unit->settings, faults->awaited))
        faults->silences++;
    else if (content.kind == HOLDS_RECORD)
        faults->stale[content.record] |= mask_of(content.first) & melpro_fields(unit->settings);
    /* The next reading of the LEDs goes on from here, and without a daemon nobody else asks for one. */
    if (faults->saving && faults->silences > 0 && content.kind == HOLDS_RECORD)
        unit->calls->want(unit, BLOCK_PANEL, true);
}

/* The watch */

struct request melpro_watch_request(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    /* What was gathered since the last round may be from after a shift, and would not show it. */
    struct fault_list checked =
        faults->shift == ALL_GONE ? faults->draft : fault_list_shifted(&faults->known, faults->shift);
    faults->watched = fault_list_watch(&checked, faults->watch_turn);
    unsigned address = melpro_spot_address(faults->watched);
    if (faults->watched.field != ELEMENTS)
        return pdu_read(FC_READ_INPUT, address, 1);
    faults->first_watched_element =
        fault_list_telling_half(&checked, faults->watched.record, faults->watch_turn);
    return pdu_read(FC_READ_DISCRETE, address + faults->first_watched_element, WATCHED_ELEMENTS);
}

static bool watch_shows_a_change(const struct melpro_faults *faults, const uint8_t *data)
{
    int32_t expected = fault_list_at(&faults->draft, faults->watched);
    if (expected < 0)
        return false;
    if (faults->watched.field == ELEMENTS)
        return data[0] != (expected >> faults->first_watched_element & 0xff);
    return get_be16(data) != expected;
}

void melpro_watch_answered(struct unit *unit, const uint8_t *data, enum belief belief)
{
    struct melpro_faults *faults = faults_of(unit);
    bool is_value = faults->watched.field != ELEMENTS;
    faults->watch_turn++;
    if (faults->phase == FAULTS_POSTPONED)
        begin_locating(faults);
    if (belief == NO_WITNESS || !watch_shows_a_change(faults, data))
        return;
    note_contradiction(unit, faults->watched);
    bool is_zero = (is_value ? get_be16(data) : data[0]) == 0;
    if (is_zero)
        melpro_zeros_suspect(unit, unit->calls->now(unit));
    else if (is_value)
        note_field(unit, faults->watched, get_be16(data), BELIEVED);
    advance(unit);
}

/* Events */

void melpro_faults_start(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    *faults = (struct melpro_faults){.known = melpro_recall_faults(unit), .first_tick_at = NEVER};
    faults->draft = faults->known;
    for (unsigned record = 0; record < RECORDS; record++)
        faults->stale[record] = melpro_fields(unit->settings);
    begin_locating(faults);
}

void melpro_faults_tick(struct unit *unit, nanos now)
{
    struct melpro_faults *faults = faults_of(unit);
    faults->first_tick_at = earlier(faults->first_tick_at, now);
    if (unit->order != ORDER_SENDING)
        faults->saving = false;
    if (faults->awaits && faults->silences > 0)
        give_up_awaited(unit, now);
    advance(unit);
}

void melpro_faults_returned(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    faults->silences = 0;
    if (faults->phase == FAULTS_LOCATING)
        faults->again = true;
    else
        begin_locating(faults);
}

void melpro_faults_check(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    if (faults->phase == FAULTS_LOCATING)
        faults->again = true;
    else
        begin_locating(faults);
    faults->prompted = true;
    advance(unit);
}

void melpro_faults_led_lit(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    outdate_record(unit, 0);
    faults->tripped_early = !fault_list_has_landmark(&faults->known);
    melpro_faults_check(unit);
}

/* Commands */

void melpro_faults_save(struct unit *unit)
{
    faults_of(unit)->saving = true;
    melpro_faults_check(unit);
}

bool melpro_faults_are_saved(const struct unit *unit)
{
    return faults_of(unit)->phase == FAULTS_IN_STEP;
}

void melpro_faults_clear_sent(struct unit *unit)
{
    struct melpro_faults *faults = faults_of(unit);
    outdate_all(unit);
    faults->clear_sent = true;
}

bool melpro_faults_are_located(const struct unit *unit)
{
    const struct melpro_faults *faults = faults_of(unit);
    return faults->phase == FAULTS_IN_STEP || (faults->phase == FAULTS_GATHERING && faults->shift == 0);
}

bool melpro_faults_are_empty(const struct unit *unit)
{
    return is_empty(&faults_of(unit)->known);
}

unsigned melpro_faults_moves(const struct unit *unit)
{
    return faults_of(unit)->moves;
}

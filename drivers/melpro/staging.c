#include "drivers/melpro/staging.h"

#include "drivers/melpro/state.h"

#define RELAYS_OWN_PATIENCE MINUTE
#define CHECK_PERIOD (20 * SECOND)
#define RETRY_PERIOD (5 * SECOND)

/* The cimd before this one may have ended just after an apply. An order has time to wait this long for it. */
#define INHERITED_APPLY_TIME (6 * SECOND)

enum { QUICK_TRIES = 3, TRIES_FOR_A_DOUBT = 10, NO_ITEM = STAGED_ITEMS };

static struct melpro_staging *staging_of(const struct unit *unit)
{
    return &melpro_state(unit)->staging;
}

static bool is_setting(unsigned index)
{
    return index < SETTINGS;
}

static unsigned item_written_by(const struct request *request)
{
    unsigned address = get_be16(request->bytes + 1);
    if (request->bytes[0] == FC_WRITE_REGISTER && address < SETTINGS)
        return address;
    if (request->bytes[0] == FC_WRITE_COIL && address >= COIL_CONTACT_0 && address < COIL_FORCE)
        return SETTINGS + address - COIL_CONTACT_0;
    return NO_ITEM;
}

static struct request take_back_request(const struct melpro_staging *staging, unsigned index)
{
    if (is_setting(index))
        return pdu_write_register(index, (unsigned)staging->items[index].in_force);
    return pdu_write_coil(COIL_CONTACT_0 + index - SETTINGS, false);
}

/* Memory */

static void add_item(struct staged_items *items, unsigned index)
{
    if (is_setting(index))
        items->settings |= mask_of(index);
    else
        items->contacts |= (uint32_t)mask_of(index - SETTINGS);
}

static bool has_item(struct staged_items items, unsigned index)
{
    return is_setting(index) ? mask_has(items.settings, index) : mask_has(items.contacts, index - SETTINGS);
}

static void remember(struct unit *unit)
{
    struct staged_items staged = {0}, acknowledged = {0};
    for (unsigned index = 0; index < STAGED_ITEMS; index++) {
        const struct staged_item *item = &staging_of(unit)->items[index];
        if (item->intended || item->stage != STAGE_CLEAN)
            add_item(&staged, index);
        if (item->stage == STAGE_STAGED)
            add_item(&acknowledged, index);
    }
    melpro_remember_staging(unit, staged, acknowledged);
}

void melpro_staging_start(struct unit *unit)
{
    struct staged_items staged, acknowledged;
    melpro_recall_staging(unit, &staged, &acknowledged);
    staging_of(unit)->started_at = unit->calls->now(unit);
    for (unsigned index = 0; index < STAGED_ITEMS; index++) {
        struct staged_item *item = &staging_of(unit)->items[index];
        *item = (struct staged_item){.staged = UNREAD, .in_force = is_setting(index) ? UNREAD : 0};
        if (!has_item(staged, index))
            continue;
        item->inherited = true;
        item->stage = has_item(acknowledged, index) ? STAGE_STAGED : STAGE_DOUBTFUL;
    }
}

static void intend(struct unit *unit, const struct request *request)
{
    unsigned index = item_written_by(request);
    if (index == NO_ITEM)
        return;
    staging_of(unit)->items[index].intended = true;
    remember(unit);
}

void melpro_staging_intend(struct unit *unit, struct request request)
{
    staging_of(unit)->raw = false;
    intend(unit, &request);
}

void melpro_staging_intend_raw(struct unit *unit, const struct request *request)
{
    staging_of(unit)->raw = true;
    intend(unit, request);
}

/* Taking back */

static bool is_left_over(const struct staged_item *item)
{
    if (item->stage == STAGE_DOUBTFUL)
        return item->exists || item->silences < TRIES_FOR_A_DOUBT;
    return item->stage == STAGE_STAGED;
}

static bool is_due(const struct staged_item *item, nanos now)
{
    return is_left_over(item) && now >= item->not_before;
}

/* Silence may be a person at the front panel, who leaves in the end, or an item that the model lacks. */
static void note_silence(struct staged_item *item, nanos now)
{
    item->silences++;
    if (item->silences < QUICK_TRIES)
        item->not_before = now;
    else if (item->stage == STAGE_STAGED || item->exists)
        item->not_before = now + RETRY_PERIOD;
    else
        item->not_before = now + RETRY_PERIOD * (item->silences - QUICK_TRIES + 1);
}

static bool is_pending(const struct unit *unit)
{
    nanos now = unit->calls->now(unit);
    for (unsigned index = 0; index < STAGED_ITEMS; index++) {
        const struct staged_item *item = &staging_of(unit)->items[index];
        bool resists = item->stage == STAGE_STAGED && item->silences > 0;
        bool is_recent = item->stage == STAGE_STAGED || (!item->inherited && item->silences < QUICK_TRIES);
        if (resists || (is_recent && is_due(item, now)))
            return true;
    }
    return false;
}

static bool take_back(struct unit *unit, struct request *request)
{
    const struct melpro_staging *staging = staging_of(unit);
    nanos now = unit->calls->now(unit);
    /* Contacts first, since one of them may open a breaker. */
    for (unsigned index = STAGED_ITEMS; index-- > 0;) {
        if (is_due(&staging->items[index], now) && staging->items[index].in_force >= 0) {
            *request = take_back_request(staging, index);
            return true;
        }
    }
    return false;
}

static void note_acknowledged(struct staged_item *item, unsigned index, int32_t value, nanos now)
{
    item->exists = true;
    item->silences = 0;
    item->not_before = now;
    item->staged = value;
    if (value != item->in_force) {
        item->stage = STAGE_STAGED;
    } else if (is_setting(index)) {
        /* An apply whose reply was lost may yet change the value in force. */
        item->stage = STAGE_HARMLESS;
        item->check_at = now + MELPRO_APPLY_TIME;
    } else {
        item->stage = STAGE_CLEAN;
    }
}

static void note_unacknowledged(struct staged_item *item, int32_t value, nanos now)
{
    if (value == item->in_force) {
        note_silence(item, now);
        return;
    }
    if (item->stage != STAGE_STAGED)
        item->stage = STAGE_DOUBTFUL;
    item->staged = UNREAD;
    item->silences = 0;
    item->not_before = now;
}

static void note_write(struct melpro_staging *staging, unsigned index, int32_t value, bool acknowledged,
                       nanos now)
{
    struct staged_item *item = &staging->items[index];
    bool by_hand = item->intended && staging->raw;
    if (acknowledged || item->intended)
        item->met_an_apply = false;
    if (by_hand && is_setting(index))
        item->in_force = UNREAD;
    if (acknowledged)
        note_acknowledged(item, index, value, now);
    else
        note_unacknowledged(item, value, now);
    /* A user who stages by hand gets the time that the relay itself would allow to follow it up. */
    if (by_hand)
        item->not_before = now + RELAYS_OWN_PATIENCE;
    if (item->intended)
        item->inherited = item->intended = false;
}

static void note_applied(struct melpro_staging *staging, nanos now)
{
    for (struct staged_item *item = staging->items; item != staging->items + SETTINGS; item++) {
        item->met_an_apply = true;
        if (item->stage == STAGE_STAGED || item->stage == STAGE_APPLYING) {
            item->stage = STAGE_APPLYING;
            item->check_at = now + MELPRO_APPLY_TIME;
        }
    }
}

/* Only a setting that has changed shows that the relay has used up what it held. */
static void note_change_applied(struct melpro_staging *staging, struct staged_item *changed)
{
    changed->stage = STAGE_CLEAN;
    for (struct staged_item *item = staging->items; item != staging->items + SETTINGS; item++)
        if (item->met_an_apply && (item->stage == STAGE_HARMLESS || item->stage == STAGE_DOUBTFUL))
            item->stage = STAGE_CLEAN;
}

/* The manual does not say that a contact is disarmed once it has been forced, so those are still taken back.
 */
static void note_forced(struct melpro_staging *staging, nanos now)
{
    for (struct staged_item *item = staging->items + SETTINGS; item != staging->items + STAGED_ITEMS;
         item++) {
        if (item->stage == STAGE_DOUBTFUL && item->silences >= QUICK_TRIES && !item->exists)
            item->stage = STAGE_CLEAN;
        item->not_before = now;
    }
}

static void replied(struct unit *unit, const struct request *request, const struct reply *reply)
{
    struct melpro_staging *staging = staging_of(unit);
    nanos now = unit->calls->now(unit);
    unsigned index = item_written_by(request), address = get_be16(request->bytes + 1);
    int32_t value = get_be16(request->bytes + 3);
    bool acknowledged = reply->result == RESULT_OK;
    bool runs = acknowledged && request->bytes[0] == FC_WRITE_COIL && value != 0;
    if (index != NO_ITEM)
        note_write(staging, index, value, acknowledged, now);
    else if (runs && address == COIL_APPLY)
        note_applied(staging, now);
    else if (runs && address == COIL_FORCE)
        note_forced(staging, now);
    remember(unit);
}

const struct staging melpro_staging_hooks = {
    .is_pending = is_pending, .take_back = take_back, .replied = replied};

/* Values in force */

static bool is_unchecked(const struct staged_item *item, nanos now)
{
    bool may_change = item->stage == STAGE_APPLYING || item->stage == STAGE_HARMLESS;
    return may_change && now >= item->check_at;
}

static bool needs_reading(const struct staged_item *item, nanos now)
{
    return item->awaited || is_unchecked(item, now) || (is_due(item, now) && item->in_force < 0);
}

static void read_next_leftover(struct unit *unit, nanos now)
{
    struct melpro_staging *staging = staging_of(unit);
    for (unsigned setting = 0; setting < SETTINGS && !staging->is_reading; setting++) {
        if (needs_reading(&staging->items[setting], now)) {
            staging->reading = setting;
            staging->is_reading = true;
            staging->witness_called = false;
        }
    }
    if (staging->is_reading)
        unit->calls->want(unit, BLOCK_LEFTOVER, true);
}

void melpro_staging_tick(struct unit *unit, nanos now)
{
    if (unit->order == ORDER_NONE) {
        for (unsigned index = 0; index < STAGED_ITEMS; index++)
            staging_of(unit)->items[index].intended = false;
        remember(unit);
    }
    read_next_leftover(unit, now);
}

/* Silence during an absence says nothing about an item, and a setting may have changed. */
void melpro_staging_returned(struct unit *unit)
{
    for (unsigned index = 0; index < STAGED_ITEMS; index++) {
        struct staged_item *item = &staging_of(unit)->items[index];
        bool was_silent = is_left_over(item) && item->silences > 0;
        if (was_silent) {
            item->silences = 0;
            item->not_before = 0;
        }
        if (is_setting(index) && (was_silent || item->in_force >= 0))
            item->in_force = UNREAD;
    }
}

void melpro_staging_read(struct unit *unit, unsigned setting, unsigned value)
{
    struct staged_item *item = &staging_of(unit)->items[setting];
    nanos now = unit->calls->now(unit);
    bool time_is_up = is_unchecked(item, now);
    item->in_force = (int32_t)value;
    if (!item->inherited || now >= staging_of(unit)->started_at + INHERITED_APPLY_TIME)
        item->awaited = false;
    if (time_is_up)
        item->check_at = now + CHECK_PERIOD;
    bool same = item->staged == item->in_force;
    bool was_not_applied = item->stage == STAGE_APPLYING && !same && time_is_up;
    bool would_undo_a_change = item->stage == STAGE_HARMLESS && !same;
    if (was_not_applied || would_undo_a_change)
        item->stage = STAGE_STAGED;
    else if (item->stage == STAGE_APPLYING && same)
        note_change_applied(staging_of(unit), item);
    remember(unit);
}

int32_t melpro_setting_in_force(const struct unit *unit, unsigned setting)
{
    return staging_of(unit)->items[setting].in_force;
}

struct request melpro_leftover_request(const struct unit *unit)
{
    struct melpro_staging *staging = staging_of(unit);
    staging->asked = staging->reading;
    return pdu_read(FC_READ_HOLDING, staging->asked, 1);
}

/* Another setting may have come to be wanted while the request was on the wire. */
static bool awaits_this_reply(const struct melpro_staging *staging)
{
    return staging->is_reading && staging->asked == staging->reading;
}

static void give_up_reading(struct unit *unit, int32_t why)
{
    struct melpro_staging *staging = staging_of(unit);
    struct staged_item *item = &staging->items[staging->reading];
    nanos now = unit->calls->now(unit);
    item->in_force = why;
    item->awaited = false;
    item->not_before = later(item->not_before, now + RETRY_PERIOD);
    item->check_at = later(item->check_at, now + RETRY_PERIOD);
    if (why == UNANSWERED)
        item->silences++;
    staging->is_reading = false;
}

void melpro_leftover_answered(struct unit *unit, const uint8_t *data, enum belief belief)
{
    struct melpro_staging *staging = staging_of(unit);
    nanos now = unit->calls->now(unit);
    unsigned value = get_be16(data);
    if (!awaits_this_reply(staging)) {
        if (staging->is_reading)
            read_next_leftover(unit, now);
        return;
    }
    if (value == 0 && !staging->witness_called) {
        /* This value will be written to the relay, so a zero needs a witness of its own. */
        staging->witness_called = true;
        melpro_zeros_suspect(unit, now);
    } else if (belief == BELIEVED) {
        melpro_staging_read(unit, staging->reading, value);
        staging->is_reading = false;
    } else if (belief != WITNESS_AWAITED) {
        give_up_reading(unit, DISBELIEVED);
    }
    read_next_leftover(unit, now);
}

void melpro_leftover_failed(struct unit *unit)
{
    if (awaits_this_reply(staging_of(unit)))
        give_up_reading(unit, UNANSWERED);
}

/* Plans */

static bool seems_lacking(const struct staged_item *item)
{
    return item->stage == STAGE_DOUBTFUL && item->in_force == UNANSWERED && !item->exists;
}

void melpro_leftovers_read_afresh(struct unit *unit, unsigned except)
{
    for (unsigned setting = 0; setting < SETTINGS; setting++) {
        struct staged_item *item = &staging_of(unit)->items[setting];
        item->awaited = setting != except && item->stage != STAGE_CLEAN && !seems_lacking(item);
    }
}

bool melpro_leftovers_are_read(struct unit *unit)
{
    read_next_leftover(unit, unit->calls->now(unit));
    for (unsigned setting = 0; setting < SETTINGS; setting++)
        if (staging_of(unit)->items[setting].awaited)
            return false;
    return true;
}

/* The order must not fail for an item that the model lacks, so a doubtful one is only tried, but twice. */
static void plan_take_back(const struct melpro_staging *staging, unsigned index, struct plan *plan)
{
    const struct staged_item *item = &staging->items[index];
    struct request request = take_back_request(staging, index);
    if (item->exists || item->stage == STAGE_STAGED) {
        plan_add(plan, STEP_PREPARE, request);
        return;
    }
    bool has_room = plan->count < PLAN_MAX_STEPS - SETTINGS - 1 || !is_setting(index);
    plan_add(plan, STEP_OPTIONAL, request);
    if (item->stage == STAGE_DOUBTFUL && item->silences < TRIES_FOR_A_DOUBT && has_room)
        plan_add(plan, STEP_OPTIONAL, request);
}

const char *melpro_plan_other_settings(const struct unit *unit, unsigned setting, struct plan *plan)
{
    const struct melpro_staging *staging = staging_of(unit);
    for (unsigned other = 0; other < SETTINGS; other++) {
        const struct staged_item *item = &staging->items[other];
        if (other == setting || item->stage == STAGE_CLEAN || seems_lacking(item))
            continue;
        if (item->in_force < 0)
            return plan_refuse(
                plan,
                "setting %u may still be staged, and its value in force cannot be read just now to undo that",
                other + 1);
        if (item->stage == STAGE_DOUBTFUL || item->stage == STAGE_STAGED)
            plan_take_back(staging, other, plan);
    }
    return NULL;
}

/* Each silence costs a timeout, so the contacts past the last that the relay has are not asked for ever. */
static unsigned contacts_worth_asking(const struct melpro_staging *staging)
{
    const struct staged_item *contacts = staging->items + SETTINGS;
    unsigned count = CONTACTS;
    while (count > 0 && !contacts[count - 1].exists && contacts[count - 1].silences >= 2)
        count--;
    bool last_one_answers = count > 0 && contacts[count - 1].exists;
    return last_one_answers ? count : CONTACTS;
}

void melpro_plan_other_contacts(const struct unit *unit, unsigned contact, struct plan *plan)
{
    const struct melpro_staging *staging = staging_of(unit);
    unsigned count = contacts_worth_asking(staging);
    /* Another master may have left some too. */
    for (unsigned other = 0; other < CONTACTS; other++)
        if (other != contact && (other < count || staging->items[SETTINGS + other].stage != STAGE_CLEAN))
            plan_take_back(staging, SETTINGS + other, plan);
}

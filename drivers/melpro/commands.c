#include "drivers/melpro/commands.h"

#include "drivers/melpro/state.h"

/* order->stage */
enum { SELECTED, CHECKING_BEFORE, PREPARED, CHECKING_AFTER };

static const char *plan_reset(const struct unit *unit, const struct order *order, struct plan *plan)
{
    plan->settle = 150 * MILLISECOND;
    plan->patience = 4 * SECOND; /* self-diagnosis is updated every 2.3 s */
    if (order->command->address == COIL_CLEAR_SELFDIAG)
        plan->expected = flag_value(false);
    return plan_pulse(unit, order, plan);
}

/* A new fault undoes a reset, so nothing has failed until the records show that there was none. */
static enum proof judge_by_faults(struct unit *unit, struct order *order)
{
    if (melpro_faults_moves(unit) != melpro_state(unit)->before_order.fault_moves)
        return PROOF_UNCERTAIN;
    if (order->time_is_up && order->stage != CHECKING_AFTER) {
        order->stage = CHECKING_AFTER;
        melpro_faults_check(unit);
    }
    return melpro_faults_are_located(unit) ? PROOF_NOT_DONE : PROOF_AWAITED;
}

/* LEDs */

/* An LED may light again with no new record, so `failed` needs it watched from the command on. */
#define LONGEST_UNSEEN (750 * MILLISECOND)

static void reset_sent(struct unit *unit, const struct order *order)
{
    (void)order;
    melpro_state(unit)->leds_seen_at = unit->calls->now(unit);
    melpro_state(unit)->leds_went_unseen = false;
}

static void note_look(struct unit *unit)
{
    struct melpro_state *state = melpro_state(unit);
    nanos now = unit->calls->now(unit);
    if (now - state->leds_seen_at > LONGEST_UNSEEN)
        state->leds_went_unseen = true;
    state->leds_seen_at = now;
}

static bool note_leds(struct unit *unit, struct order *order)
{
    (void)order;
    melpro_state(unit)->before_order.leds = melpro_lit_leds(unit);
    melpro_state(unit)->before_order.fault_moves = melpro_faults_moves(unit);
    return true;
}

static enum proof judge_leds(struct unit *unit, struct order *order, const char **reason)
{
    unsigned lit = melpro_lit_leds(unit), before = melpro_state(unit)->before_order.leds;
    if (!unit->calls->value(unit, "selfdiag.alarm")) {
        *reason = "the LEDs could not be read back";
        return PROOF_UNREAD;
    }
    note_look(unit);
    if (!lit)
        return PROOF_DONE;
    if (lit & ~before) {
        *reason = "an LED has lit meanwhile";
        return PROOF_UNCERTAIN;
    }
    *reason = "an LED is still lit";
    if (lit != before)
        return order->delivery == DELIVERY_ACKNOWLEDGED ? PROOF_DONE : PROOF_UNCERTAIN;
    enum proof proof = judge_by_faults(unit, order);
    if (proof == PROOF_UNCERTAIN)
        *reason = "an LED is lit, but the relay has recorded a new fault";
    if (proof == PROOF_NOT_DONE && melpro_state(unit)->leds_went_unseen)
        return PROOF_UNREAD;
    return proof;
}

/* Fault records */

static bool save_faults(struct unit *unit, struct order *order)
{
    if (order->stage == SELECTED) {
        order->stage = CHECKING_BEFORE;
        melpro_faults_save(unit);
    }
    if (!melpro_faults_are_saved(unit))
        return false;
    order->stage = PREPARED;
    melpro_state(unit)->before_order.fault_moves = melpro_faults_moves(unit);
    return true;
}

static void clear_sent(struct unit *unit, const struct order *order)
{
    (void)order;
    melpro_faults_clear_sent(unit);
}

static enum proof judge_cleared(struct unit *unit, struct order *order, const char **reason)
{
    if (!melpro_faults_are_located(unit)) {
        *reason = "the records could not be read back";
        return PROOF_AWAITED;
    }
    if (melpro_faults_are_empty(unit))
        return PROOF_DONE;
    enum proof proof = judge_by_faults(unit, order);
    *reason = proof == PROOF_UNCERTAIN ? "the relay has recorded a new fault" : "the records are still there";
    return proof;
}

/* Forced operation */

static struct request arm(const struct order *order)
{
    return pdu_write_coil(COIL_CONTACT_0 + (unsigned)order->integer, true);
}

static const char *plan_force(const struct unit *unit, const struct order *order, struct plan *plan)
{
    melpro_plan_other_contacts(unit, (unsigned)order->integer, plan);
    plan_add(plan, STEP_PREPARE, arm(order));
    plan_add(plan, STEP_COMMAND, pdu_write_coil(COIL_FORCE, true));
    return NULL;
}

static bool note_contact(struct unit *unit, struct order *order)
{
    melpro_staging_intend(unit, arm(order));
    return true;
}

static const struct command_def commands[] = {
    {.name = "reset_leds",
     .takes = TAKES_NOTHING,
     .effect = "Turns the latched LEDs off.",
     .shows = "led.*",
     .plan = plan_reset,
     .address = COIL_RESET_LEDS,
     .prepare = note_leds,
     .sent = reset_sent,
     .judge = judge_leds},
    {.name = "clear_faults",
     .takes = TAKES_NOTHING,
     .effect = "Journals the fault records, then deletes all ten from the relay.",
     .shows = "fault.1.element.*",
     .plan = plan_reset,
     .address = COIL_CLEAR_FAULTS,
     .saves_first = true,
     .prepare = save_faults,
     .sent = clear_sent,
     .judge = judge_cleared},
    {.name = "clear_selfdiag",
     .takes = TAKES_NOTHING,
     .effect = "Clears the results of self-diagnosis.",
     .shows = "selfdiag.alarm",
     .plan = plan_reset,
     .address = COIL_CLEAR_SELFDIAG,
     .follows = "selfdiag.*",
     .hint = "the fault may persist"},
    {.name = "force",
     .takes = TAKES_INTEGER,
     .effect = "Forces this output contact to operate.",
     .plan = plan_force,
     .max = CONTACTS - 1,
     .warning = "A forced trip contact opens the breaker.",
     .hint = "the relay is silent if it lacks the contact or someone is at its front panel",
     .prepare = note_contact},
};

void melpro_declare_commands(struct catalog *catalog)
{
    catalog_commands(catalog, commands, COUNT_OF(commands));
}

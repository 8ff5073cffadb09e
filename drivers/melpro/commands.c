/*
 * MELPRO-S commands. Settings and forced contacts are staged, then run by a coil that takes whatever is
 * staged. Polling may keep the relay from ever discarding leftovers, so we remember what may be staged,
 * across restarts too, and overwrite it before the next run.
 */
#include <math.h>

#include "common/scalars.h"
#include "drivers/melpro/melpro.h"

enum {
    COIL_RESET_LEDS,
    COIL_CLEAR_FAULTS,
    COIL_CLEAR_SELFDIAG,
    COIL_APPLY = 4,
    COIL_CONTACT_0,
    COIL_FORCE = 26
};
enum { CONTACTS = COIL_FORCE - COIL_CONTACT_0 };

#define SILENCE_HINT "the relay is silent if a value is out of range or someone is at its front panel"

static const char *plan_clear(const struct unit *unit, const struct order *order, struct plan *plan)
{
    plan->settle = 150 * MILLISECOND;
    plan->patience = 4 * SECOND; /* self-diagnosis is updated every 2.3 s */
    if (order->command->address == COIL_CLEAR_SELFDIAG)
        plan->expected = flag_value(false);
    return plan_pulse(unit, order, plan);
}

static bool note_leds(struct unit *unit, struct order *order)
{
    (void)order;
    struct melpro_state *state = unit->state;
    state->leds_before = state->panel >> AT_FIRST_LED;
    return true;
}

static enum proof judge_leds(struct unit *unit, struct order *order, const char **reason)
{
    (void)order;
    const struct melpro_state *state = unit->state;
    unsigned lit = state->panel >> AT_FIRST_LED;
    *reason = lit ? "an LED is still lit" : NULL;
    return lit && (lit & state->leds_before) == state->leds_before ? PROOF_NOT_DONE : PROOF_DONE;
}

static bool journal_faults_first(struct unit *unit, struct order *order)
{
    if (!order->stage)
        order->stage = faults_request(unit);
    return ((const struct melpro_state *)unit->state)->sweep.completed >= order->stage;
}

static void faults_cleared(struct unit *unit, const struct order *order)
{
    (void)order;
    ((struct melpro_state *)unit->state)->latest_elements = UNREAD;
    faults_distrust(unit);
}

static enum proof judge_faults(struct unit *unit, struct order *order, const char **reason)
{
    (void)order;
    bool empty = ((const struct melpro_state *)unit->state)->latest_elements == 0;
    *reason = empty ? NULL : "the records are still there";
    return empty ? PROOF_DONE : PROOF_NOT_DONE;
}

/* Settings */

static const char *encode_setting(const struct unit *unit, const struct order *order, struct plan *plan,
                                  unsigned *raw)
{
    const struct melpro_settings *settings = unit->settings;
    const struct melpro_item *item = order->command->detail;
    int kind = item ? item->kind : SETTING_NUMBER;
    double number;
    if (same_word(order->text, "LOCK")) {
        *raw = CODE_LOCK;
    } else if (kind != SETTING_NUMBER) {
        int code = parse_choice(order->text, kind == SETTING_CURVE ? melpro_curves : melpro_test_modes);
        if (code < 0)
            return plan_refuse(plan, "give %s", order->command->syntax);
        *raw = (unsigned)code;
    } else if (same_word(order->text, "INST") && settings->model != MODEL_COC4) {
        *raw = CODE_INST;
    } else if (!parse_number(order->text, &number) || number < 0 || number > 655.35 ||
               round(number * 100) / 100 != number) {
        return "a setting holds 0 to 655.35 in steps of 0.01, or LOCK";
    } else {
        *raw = (unsigned)lround(number * 100);
        if (*raw == CODE_LOCK || (*raw == CODE_INST && settings->model != MODEL_COC4))
            return plan_refuse(plan, "the relay would take this number as its code for %s",
                               *raw == CODE_LOCK ? "LOCK" : "INST");
    }
    struct reading reading = {0};
    melpro_decode_setting(settings, kind, *raw, &reading);
    plan->expected = reading.value;
    return NULL;
}

static const char *plan_setting(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct melpro_state *state = unit->state;
    unsigned address = order->command->address, raw = 0;
    const char *refusal = encode_setting(unit, order, plan, &raw);
    if (refusal)
        return refusal;
    for (unsigned other = 0; other < SETTINGS; other++) {
        if (other == address || !(state->memory.staged_settings >> other & 1))
            continue;
        if (order->stage && !(state->settings_read >> other & 1))
            return plan_refuse(
                plan,
                "setting %u may still be staged, and cannot be read to undo that; is it under `settings`?",
                other + 1);
        plan_add(plan, STEP_PREPARE, pdu_write_register(other, state->settings[other]));
    }
    plan_add(plan, STEP_PREPARE, pdu_write_register(address, raw));
    plan_add(plan, STEP_COMMAND, pdu_write_coil(COIL_APPLY, true));
    plan->settle = 5 * SECOND;
    plan->patience = 9 * SECOND;
    return NULL;
}

static bool read_leftovers_first(struct unit *unit, struct order *order)
{
    const struct melpro_settings *settings = unit->settings;
    struct melpro_state *state = unit->state;
    uint64_t leftovers = state->memory.staged_settings & melpro_chosen(&settings->settings, SETTINGS);
    bool waiting = false;
    for (unsigned i = 0; i < SETTINGS; i++) {
        if (!(leftovers >> i & 1))
            continue;
        if (!order->stage)
            unit->calls->want(unit, melpro_setting_block(settings, i + 1), true);
        waiting = waiting || unit->calls->awaited(unit, melpro_setting_block(settings, i + 1));
    }
    order->stage = 1;
    if (waiting)
        return false;
    state->memory.staged_settings |= UINT64_C(1) << order->command->address;
    melpro_remember(unit);
    return true;
}

static void settings_applied(struct unit *unit, const struct order *order)
{
    if (order->delivery != DELIVERY_ACKNOWLEDGED)
        return;
    ((struct melpro_state *)unit->state)->memory.staged_settings = 0;
    melpro_remember(unit);
}

void melpro_declare_setting_command(struct catalog *catalog, const struct point_def *point)
{
    static const char *const syntaxes[] = {[SETTING_NUMBER] = "0 to 655.35 in steps of 0.01, LOCK or INST",
                                           [SETTING_CURVE] = "a curve such as NI01, or LOCK",
                                           [SETTING_TEST_MODE] = "OFF, AB, BC, CA or LOCK"};
    const struct melpro_item *item = point->detail;
    catalog_command(
        catalog,
        (struct command_def){
            point->name, TAKES_OTHER, "Changes a protection setting.", point->name, plan_setting,
            point->place.address, .syntax = syntaxes[item ? item->kind : SETTING_NUMBER],
            .warning = "The relay may trip while a setting changes, unless its trip circuits are locked.",
            .hint = SILENCE_HINT, .detail = item, .prepare = read_leftovers_first, .sent = settings_applied});
}

/* Forced operation */

static const char *plan_force(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct melpro_state *state = unit->state;
    unsigned wanted = (unsigned)order->integer;
    /* Another master may have left some too. A model may be silent on the contacts that it lacks. */
    for (unsigned contact = 0; contact < CONTACTS; contact++)
        if (contact != wanted)
            plan_add(plan, state->memory.staged_contacts >> contact & 1 ? STEP_PREPARE : STEP_OPTIONAL,
                     pdu_write_coil(COIL_CONTACT_0 + contact, false));
    plan_add(plan, STEP_PREPARE, pdu_write_coil(COIL_CONTACT_0 + wanted, true));
    plan_add(plan, STEP_COMMAND, pdu_write_coil(COIL_FORCE, true));
    return NULL;
}

static bool note_contact(struct unit *unit, struct order *order)
{
    ((struct melpro_state *)unit->state)->memory.staged_contacts |= 1u << order->integer;
    melpro_remember(unit);
    return true;
}

static void contact_forced(struct unit *unit, const struct order *order)
{
    ((struct melpro_state *)unit->state)->memory.staged_contacts = 1u << order->integer;
    melpro_remember(unit);
}

void melpro_raw_write_intended(struct unit *unit, const struct request *request)
{
    struct melpro_memory *memory = &((struct melpro_state *)unit->state)->memory;
    unsigned address = get_be16(request->bytes + 1);
    if (request->bytes[0] == FC_WRITE_REGISTER && address < SETTINGS)
        memory->staged_settings |= UINT64_C(1) << address;
    if (request->bytes[0] == FC_WRITE_COIL && address >= COIL_CONTACT_0 && address < COIL_FORCE)
        memory->staged_contacts |= 1u << (address - COIL_CONTACT_0);
    melpro_remember(unit);
}

static const struct command_def commands[] = {
    {"reset_leds", TAKES_NOTHING, "Turns the latched LEDs off.", "led.*", plan_clear, COIL_RESET_LEDS,
     .prepare = note_leds, .judge = judge_leds},
    {"clear_faults", TAKES_NOTHING, "Journals the fault records, then deletes all ten from the relay.",
     "fault.1.element.*", plan_clear, COIL_CLEAR_FAULTS, .prepare = journal_faults_first,
     .sent = faults_cleared, .judge = judge_faults},
    {"clear_selfdiag", TAKES_NOTHING, "Clears the results of self-diagnosis.", "selfdiag.alarm", plan_clear,
     COIL_CLEAR_SELFDIAG, .follows = "selfdiag.*", .hint = "the fault may persist"},
    {"force", TAKES_INTEGER, "Forces this output contact to operate.", NULL, plan_force, .max = CONTACTS - 1,
     .warning = "A forced trip contact opens the breaker.", .hint = SILENCE_HINT, .prepare = note_contact,
     .sent = contact_forced},
};

void melpro_declare_commands(struct catalog *catalog)
{
    catalog_commands(catalog, commands, COUNT_OF(commands));
}

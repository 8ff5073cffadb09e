#include "drivers/kohler/tsc800_keypad.h"

#include "drivers/kohler/registers.h"
#include "drivers/kohler/tsc800_points.h"
#include "drivers/kohler/tsc800_state.h"

#define FETCH_TIME (900 * MILLISECOND) /* after which the manual takes a key for lost */
#define FIRST_LOOK (300 * MILLISECOND) /* a read of the display takes about as long as that */
#define FETCH_RECHECK (100 * MILLISECOND)
#define OLDEST_DISPLAY (2 * SECOND)
#define LONGEST_KEY_WAIT MINUTE

struct request keypad_press(enum tsc800_key key)
{
    return pdu_write_word(TSC_KEY, (unsigned)key << 8 | 1);
}

/* A key that waits. That one may is remembered, so that a restart does not displace it. */

static void remember_waiting(struct unit *unit, bool waits)
{
    struct tsc800_memory *memory = &tsc800_state(unit)->memory;
    memory->key_may_wait = waits;
    tsc800_remember(unit, memory);
}

static void key_may_wait(struct unit *unit)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    keypad->key = KEYPAD_KEY_WAITS;
    keypad->key_given_up_at = unit->calls->now(unit) + LONGEST_KEY_WAIT;
    keypad->fetching = false;
}

static void begin_fetch(struct keypad *keypad, nanos now)
{
    keypad->fetching = true;
    keypad->fetch_began = now;
    keypad->fetch_is_old_at = NEVER;
}

void keypad_start(struct unit *unit)
{
    if (tsc800_state(unit)->memory.key_may_wait)
        key_may_wait(unit);
}

/* A null key that still waits would set the very bit that is to prove ours. */
bool keypad_make_ready(struct unit *unit)
{
    const struct keypad *keypad = &tsc800_state(unit)->keypad;
    if (unit->calls->now(unit) < keypad->null_key_over_at) {
        unit->calls->want(unit, TSC_BLOCK_STATES, true);
        return false;
    }
    remember_waiting(unit, true);
    return true;
}

void keypad_key_sent(struct unit *unit, enum delivery delivery)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    if (delivery != DELIVERY_ACKNOWLEDGED && delivery != DELIVERY_UNCERTAIN) {
        remember_waiting(unit, keypad->key == KEYPAD_KEY_WAITS);
        return;
    }
    key_may_wait(unit);
    if (delivery == DELIVERY_ACKNOWLEDGED) {
        /* Nobody may be about to read the display that this key brings. */
        begin_fetch(keypad, unit->calls->now(unit));
        keypad->fetch_is_old_at = keypad->fetch_began + OLDEST_DISPLAY;
    }
    unit->calls->outdate(unit, TSC_BLOCK_DISPLAY, "a key was pressed since");
}

bool keypad_key_passed(const struct unit *unit)
{
    const struct keypad *keypad = &tsc800_state(unit)->keypad;
    return keypad->key == KEYPAD_KEY_PASSED;
}

void keypad_raw_intended(struct unit *unit, const struct request *request)
{
    if (get_be16(request->bytes + 1) != TSC_KEY)
        return;
    key_may_wait(unit);
    remember_waiting(unit, true);
}

static void follow_key(struct unit *unit, bool passed, nanos now)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    if (passed && keypad->fetching)
        keypad->null_key_over_at = 0;
    /* Until our key is out, the bit speaks of an earlier one. */
    if (keypad->key != KEYPAD_KEY_WAITS || unit->order == ORDER_SENDING)
        return;
    if (passed || now >= keypad->key_given_up_at) {
        keypad->key = passed ? KEYPAD_KEY_PASSED : KEYPAD_NO_KEY;
        /* The states that we have may be from before the key, if the display's block has told of it. */
        if (unit->order == ORDER_CHECKING)
            unit->calls->want(unit, TSC_BLOCK_STATES, true);
        remember_waiting(unit, false);
    }
}

/* The display */

static bool is_fetching(const struct keypad *keypad, nanos now)
{
    return keypad->fetching && now < keypad->fetch_is_old_at;
}

static bool may_press_null_key(const struct unit *unit)
{
    const struct keypad *keypad = &tsc800_state(unit)->keypad;
    return keypad->key != KEYPAD_KEY_WAITS && unit->order != ORDER_SENDING &&
           (keypad->validity & TSC_DATA_VALID);
}

void keypad_ask(struct unit *unit, unsigned block, struct request *request)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    if (block != TSC_BLOCK_DISPLAY || is_fetching(keypad, unit->calls->now(unit)) ||
        !may_press_null_key(unit))
        return;
    *request = keypad_press(TSC_KEY_NULL);
    keypad->null_key_over_at = unit->calls->now(unit) + FETCH_TIME;
}

/* What another block says of the display's validity holds at once. */
static void check_display(struct unit *unit)
{
    const struct keypad *keypad = &tsc800_state(unit)->keypad;
    bool data_valid = keypad->validity & TSC_DATA_VALID;
    /* Our own fetch clears the display's bit, which says nothing against the text that we have. */
    if (data_valid && keypad->fetching)
        return;
    const char *reason = tsc800_block_invalid(TSC_BLOCK_DISPLAY, keypad->validity);
    if (reason && unit->calls->value(unit, "display.line1"))
        unit->calls->invalidate(unit, TSC_BLOCK_DISPLAY, reason);
}

/* The CIM keeps a text, and calls it valid, for as long as no key is pressed. Only a fetch of ours dates it.
 */
static struct verdict judge_display(struct keypad *keypad, nanos now)
{
    const struct verdict again = {.withhold = true, .after = FETCH_RECHECK}, publish = {0};
    bool data_valid = keypad->validity & TSC_DATA_VALID, shown = keypad->validity & TSC_DISPLAY_VALID;
    bool ours = is_fetching(keypad, now);
    if (ours && data_valid && !shown && now - keypad->fetch_began < FETCH_TIME)
        return again;
    keypad->fetching = false;
    if (!data_valid)
        return publish;
    if (!shown)
        return ours || keypad->key == KEYPAD_KEY_WAITS ? publish : again;
    return ours ? publish : again;
}

struct verdict keypad_answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    struct verdict verdict = {0};
    bool acknowledges_null_key = reply->length == 0;
    if (acknowledges_null_key) {
        begin_fetch(keypad, now);
        keypad->null_key_over_at = now + FETCH_TIME;
        verdict = (struct verdict){.withhold = true, .after = FIRST_LOOK};
    } else {
        keypad->validity = get_be16(reply->data);
        follow_key(unit, keypad->validity & TSC_DISPLAY_VALID, now);
        if (block == TSC_BLOCK_DISPLAY)
            verdict = judge_display(keypad, now);
        else
            check_display(unit);
    }
    if (verdict.withhold)
        unit->calls->want(unit, TSC_BLOCK_DISPLAY, false);
    return verdict;
}

void keypad_returned(struct unit *unit, nanos now)
{
    (void)now;
    keypad_failed(unit, TSC_BLOCK_DISPLAY);
}

void keypad_failed(struct unit *unit, unsigned block)
{
    struct keypad *keypad = &tsc800_state(unit)->keypad;
    if (block == TSC_BLOCK_DISPLAY)
        keypad->fetching = false;
}

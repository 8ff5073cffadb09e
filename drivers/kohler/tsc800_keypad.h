/*
 * The keys and the display of a TSC 800. The CIM acknowledges a key at once and passes it on later. It then
 * holds the display as it was at that moment, and sets TSC_DISPLAY_VALID. The null key presses nothing, and
 * so fetches the display; but it could displace a key that still waits.
 */
#pragma once

#include "drivers/driver.h"

enum tsc800_key { TSC_KEY_NULL = 0, TSC_KEY_END_TEST = 6, TSC_KEY_OFFLOAD_TEST = 7, TSC_KEY_ONLOAD_TEST = 8 };

/* Only tsc800_keypad.c looks inside. */
struct keypad {
    unsigned validity; /* as last read */

    enum {
        KEYPAD_NO_KEY,
        KEYPAD_KEY_WAITS, /* or may: its acknowledgement was lost, or we have restarted */
        KEYPAD_KEY_PASSED,
    } key;
    nanos key_given_up_at;
    nanos null_key_over_at; /* the last null key cannot still be waiting after this */

    bool fetching;     /* a key was acknowledged, and the display that it brings has not been read */
    nanos fetch_began; /* when it was acknowledged */
    nanos fetch_is_old_at;
};

struct request keypad_press(enum tsc800_key key);

/* For a command: whether its key may be sent now, that it was, and whether it has reached the controller. */
bool keypad_make_ready(struct unit *unit);
void keypad_key_sent(struct unit *unit, enum delivery delivery);
bool keypad_key_passed(const struct unit *unit);

/* The driver's hooks. */
void keypad_start(struct unit *unit);
void keypad_ask(struct unit *unit, unsigned block, struct request *request);
struct verdict keypad_answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now);
void keypad_returned(struct unit *unit, nanos now);
void keypad_failed(struct unit *unit, unsigned block);
void keypad_raw_intended(struct unit *unit, const struct request *request);

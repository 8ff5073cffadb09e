/* What happened lately, what was counted, and the end of a day on which a promise is broken. */
#pragma once

#include <stdio.h>

#include "common/clock.h"

enum tally {
    TALLY_EXCHANGES,
    TALLY_VALUES_CHECKED,
    TALLY_WRITES_CHECKED,
    TALLY_RECORDS,
    TALLY_GAPS,
    TALLY_ALARMS,
    TALLY_TROUBLES,
    TALLY_SWAPS,
    TALLY_RELOADS,
    TALLY_STOPS,
    TALLY_CRASHES,
    TALLY_CLIENTS_LEFT,
    TALLY_RECOVERIES,
    TALLY_CONFIRMED,
    TALLY_ACCEPTED,
    TALLY_REFUSED,
    TALLY_FAILED,
    TALLY_UNKNOWN,

    /* Cases that no master can tell from a harmless one. docs/seeded-days.md says why. */
    EXCUSE_TWIN_WRITTEN,
    EXCUSE_TWIN_HEARD,
    EXCUSE_TWIN_RECORDS,
    EXCUSE_REPLY_FOR_ANOTHER_CLIENT,
    EXCUSE_AMBIGUOUS_LOG,
    EXCUSE_TAKEN_FOR_A_LOCKED_CIM,
    EXCUSE_PROVEN_BY_LOST_FRAMES,
    EXCUSE_RESTART_UNSEEN,
    EXCUSE_DARK_AT_START,
    EXCUSE_PANEL_SETTING_UNDONE,
    EXCUSE_FAULT_AT_CLEARING,
    EXCUSE_UNDONE_UNSEEN,
    EXCUSE_EXCEPTION_5_LOST,
    EXCUSE_CHANGE_INSIDE_TELEGRAM,
    EXCUSE_LED_OFF_BY_ITSELF,
    EXCUSE_SUDDEN_ECHO,
    EXCUSE_CUT_LIKE_AN_ANSWER,
    EXCUSE_MISREAD_AGREES,
    EXCUSE_SWAP_UNSEEN,
    EXCUSE_ROLL_CALL_LOST,
    TALLIES,
};

/* With `traced`, each note is printed at once. `clean_up` is called after a breach. */
void diary_open(uint64_t seed, const nanos *clock, bool traced, void (*clean_up)(void));
void diary_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For what is too frequent to format before it is needed. Both texts must last. */
void diary_bytes(const char *who, const char *what, const uint8_t *bytes, size_t length);

void diary_count(enum tally tally);
void diary_excuse(enum tally excuse, const char *subject);
uint64_t diary_total(enum tally tally);
void diary_print_totals(void);

enum { BREACH_STATUS = 1 };

/* Prints the seed, the last notes and the breach, and ends the process. */
_Noreturn void breach(const char *format, ...) __attribute__((format(printf, 1, 2)));

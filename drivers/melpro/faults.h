/*
 * Follows a relay's fault records, which may shift at any moment, also while they are being read.
 *
 * Locating finds by a few reads how far the known records have shifted. Gathering then reads one record into
 * a draft. The draft becomes knowledge, and goes to the journal, only if locating again finds the same shift.
 */
#pragma once

#include "drivers/melpro/fault_list.h"
#include "drivers/melpro/zeros.h"

enum fault_phase {
    FAULTS_LOCATING,
    FAULTS_GATHERING,
    FAULTS_IN_STEP,   /* all are journalled; stale points are read again */
    FAULTS_POSTPONED, /* records are missing from a relay that may be starting */
};

struct melpro_faults {
    enum fault_phase phase;
    struct fault_list known;
    struct fault_list draft; /* `known` after `shift`, and what has been gathered since */
    struct fault_list seen;  /* by this round of locating */
    unsigned shift;
    bool disturbed; /* this round has contradicted the draft */
    bool has_clue;  /* the field that first did so is read in each round, until the shift is settled */
    struct spot clue;
    bool again; /* something happened after this round began */

    bool awaits;
    struct spot awaited;
    unsigned silences;  /* at the awaited field */
    bool got_only_zero; /* there, and it is not believed */
    bool prompted, saving;

    struct spot watched;
    unsigned watch_turn, first_watched_element;
    uint64_t stale[RECORDS]; /* a bit for each field */

    bool tripped_early; /* an LED lit before the records were known well enough to see them shift */
    bool clear_sent;
    nanos first_tick_at;
    unsigned moves; /* shifts and erasures, ever */
};

void melpro_faults_start(struct unit *unit);
void melpro_faults_tick(struct unit *unit, nanos now);
void melpro_faults_returned(struct unit *unit);

void melpro_faults_answered(struct unit *unit, struct content content, const uint8_t *data,
                            enum belief belief);
void melpro_faults_failed(struct unit *unit, unsigned block);

struct request melpro_watch_request(struct unit *unit);
void melpro_watch_answered(struct unit *unit, const uint8_t *data, enum belief belief);

/* The records may have changed: compare them with the known ones at once. */
void melpro_faults_check(struct unit *unit);
void melpro_faults_led_lit(struct unit *unit);

/* For commands. After melpro_faults_save, all that waits for the journal is read at an order's pace. */
void melpro_faults_save(struct unit *unit);
bool melpro_faults_are_saved(const struct unit *unit);
void melpro_faults_clear_sent(struct unit *unit);

/* Whether the last check is over, and if so what it found. */
bool melpro_faults_are_located(const struct unit *unit);
bool melpro_faults_are_empty(const struct unit *unit);
unsigned melpro_faults_moves(const struct unit *unit);

/*
 * Settings and forced contacts are first staged, and then run by a coil that takes whatever is staged, from
 * whichever master. A relay discards leftovers after 60 s of silence, which polling never leaves it. So we
 * overwrite them: a contact with "off", and a setting with the value in force.
 */
#pragma once

#include "drivers/driver.h"
#include "drivers/melpro/zeros.h"

#define MELPRO_APPLY_TIME (10 * SECOND) /* twice the manual's "about 5 s" */

enum staging_stage {
    STAGE_CLEAN,
    STAGE_DOUBTFUL, /* written without a reply: it was lost, or the model lacks the item */
    STAGE_STAGED,
    STAGE_APPLYING,
    STAGE_HARMLESS, /* a setting that holds its value in force, for as long as that stays the same */
};

struct staged_item {
    enum staging_stage stage;
    bool intended;     /* an order is about to write it */
    bool inherited;    /* from before this start */
    bool exists;       /* the relay has acknowledged a write to it */
    bool met_an_apply; /* one was acknowledged after its last write */
    unsigned silences; /* in a row */
    nanos not_before;  /* the next take-back */
    nanos check_at;    /* the next reading of a setting that is applying or harmless */

    int32_t staged;   /* what the relay holds, or UNREAD */
    int32_t in_force; /* UNREAD if it must be read; UNANSWERED if that failed; DISBELIEVED */
    bool awaited;     /* an order waits for that reading */
};

enum { DISBELIEVED = -3 };

/* The settings come first, and then the contacts. */
enum { STAGED_ITEMS = SETTINGS + CONTACTS };

struct melpro_staging {
    struct staged_item items[STAGED_ITEMS];
    nanos started_at;
    unsigned reading; /* the setting that BLOCK_LEFTOVER is to ask for */
    unsigned asked;   /* the one that it last asked for */
    bool is_reading, witness_called;
    bool raw; /* the order under way is a raw write */
};

extern const struct staging melpro_staging_hooks;

void melpro_staging_start(struct unit *unit);
void melpro_staging_tick(struct unit *unit, nanos now);
void melpro_staging_returned(struct unit *unit);

/* Sees each reading of settings, and what becomes of BLOCK_LEFTOVER. */
void melpro_staging_read(struct unit *unit, unsigned setting, unsigned value);
int32_t melpro_setting_in_force(const struct unit *unit, unsigned setting); /* negative if not known */
struct request melpro_leftover_request(const struct unit *unit);
void melpro_leftover_answered(struct unit *unit, const uint8_t *data, enum belief belief);
void melpro_leftover_failed(struct unit *unit);

/* Remembers that an order is about to send this write, in case it stages something and cimd then dies. */
void melpro_staging_intend(struct unit *unit, struct request request);
void melpro_staging_intend_raw(struct unit *unit, const struct request *request);

/* Before a setting is applied: has the leftovers' values in force read afresh, and says when they have been.
 */
void melpro_leftovers_read_afresh(struct unit *unit, unsigned except);
bool melpro_leftovers_are_read(struct unit *unit);

/* Each adds the steps that keep leftovers from being run along with one item. The first may refuse. */
const char *melpro_plan_other_settings(const struct unit *unit, unsigned setting, struct plan *plan);
void melpro_plan_other_contacts(const struct unit *unit, unsigned contact, struct plan *plan);

/* What the parts of the MELPRO-S driver share. Addresses are those on the wire, counting from 0. */
#pragma once

#include "drivers/driver.h"

enum { MEASUREMENTS = 48, LEDS = 13, SETTINGS = 62, RECORDS = 10, RECORD_VALUES = 24, RECORD_ELEMENTS = 16 };
enum { AT_FIRST_LED = 2, AT_ELEMENTS = 16, AT_SELFDIAG = 176, AT_RECORD_VALUES = 179 };

/* After these come the blocks of the settings, of the records' values, and of the measurements. */
enum { PANEL, SELFDIAG, FIRST_ELEMENTS, FIRST_SETTING = FIRST_ELEMENTS + RECORDS };

enum { MODEL_UNKNOWN, MODEL_CBV2, MODEL_COC4 };
enum setting_kind { SETTING_NUMBER, SETTING_CURVE, SETTING_TEST_MODE };
enum { CODE_LOCK = 0x270f, CODE_INST = 0x0457 };

/* The user's name for one numbered item. */
struct melpro_item {
    struct origin origin;
    int64_t number;
    const char *name, *unit, *description;
    int kind;
};

struct melpro_settings {
    struct list measurements, leds, settings, fault_values, fault_elements;
    int model;
    bool block_reads;
};

/* A record as its elements, then its values. */
enum { RECORD_FIELDS = 1 + RECORD_VALUES, UNREAD = -1, UNANSWERED = -2 };

/* Kept in the journal. */
struct melpro_memory {
    uint64_t staged_settings; /* perhaps staged in the relay and never applied */
    uint32_t staged_contacts;
    uint32_t records_known;
    int32_t records[RECORDS][RECORD_FIELDS];
};

struct sweep {
    enum { SWEEP_IDLE, SWEEP_READING, SWEEP_CHECKING } phase;
    bool urgent, again, shift_seen;
    unsigned record, field; /* awaited */
    unsigned started, completed;
    nanos ended_at; /* 0 asks for a sweep at once */
    int32_t seen[RECORDS][RECORD_FIELDS];
};

struct melpro_state {
    struct melpro_memory memory;
    struct sweep sweep;
    unsigned panel, leds_before;
    int32_t latest_elements;
    uint64_t settings_read;
    uint16_t settings[SETTINGS];
};

/* A bit for each item in a list, from number 1 in bit 0; all `count` if the list was not given. */
uint64_t melpro_chosen(const struct list *list, unsigned count);
const struct melpro_item *melpro_item(const struct list *list, unsigned number);

unsigned melpro_setting_block(const struct melpro_settings *settings, unsigned number);
unsigned melpro_record_block(const struct melpro_settings *settings, unsigned record, unsigned field);

double melpro_float(unsigned raw);
void melpro_decode_setting(const struct melpro_settings *settings, int kind, unsigned raw,
                           struct reading *reading);
extern const char *const melpro_curves[], *const melpro_test_modes[];

void melpro_remember(struct unit *unit);

/* Has the fault records compared with the known ones soon. Returns the number of the sweep that will. */
unsigned faults_request(struct unit *unit);

/* Turns every record's points stale, and starts the comparison afresh. */
void faults_distrust(struct unit *unit);
void faults_tick(struct unit *unit, bool led_lit, nanos now);
void faults_answered(struct unit *unit, unsigned block, const uint8_t *data, nanos now);
void faults_failed(struct unit *unit, unsigned block);

void melpro_declare_commands(struct catalog *catalog);
void melpro_declare_setting_command(struct catalog *catalog, const struct point_def *point);
void melpro_raw_write_intended(struct unit *unit, const struct request *request);

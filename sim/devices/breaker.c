/* The breaker Control Indicator Module: a control switch with a login and a ten-entry log. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/scalars.h"
#include "sim/device_clock.h"
#include "sim/devices/breaker_mechanism.h"

#define LOGIN_LIFE (60 * SECOND)
#define BROADCAST_WINDOW (30 * SECOND)

enum { NAME_SIZE = 26, NAME_AT = 0x200, LOG_AT = 0x300 };
enum coil { COIL_TRIP, COIL_CLOSE, COIL_RECLOSE, COIL_QUIT, COIL_LOCKOUT, COILS };
enum written { SET_ADDRESS, ENTER_PASSWORD, SET_PASSWORD_1, SET_PASSWORD_2, SET_NAME, SET_CLOCK };
enum byte_counts { COUNTS_PRINTED, COUNTS_TRUE, COUNTS_OF_REGISTERS, BYTE_COUNT_KINDS };

struct breaker {
    struct sim_device device;
    struct secret configured[2];
    struct mechanism mechanism;

    uint16_t passwords[2];
    int level;
    nanos last_command;
    bool scada_switch, coil_failed;
    uint8_t name[NAME_SIZE + 1];
    int64_t trips, closes, logins;

    /* Where the manual is silent or contradicts itself. */
    enum byte_counts byte_counts;
    bool checks_address_first, ping_is_no_command, lockout_by_zero, refuses_without_scada;
};

static const char *start(struct sim_device *device)
{
    struct breaker *breaker = (struct breaker *)device;
    for (int i = 0; i < 2; i++) {
        int64_t password = 1111 * (i + 1);
        const char *text = breaker->configured[i].text;
        if (text && (!parse_integer(text, &password) || password < 0 || password > UINT16_MAX))
            return "a breaker's password is a number from 0 to 65535";
        breaker->passwords[i] = (uint16_t)password;
    }
    for (size_t i = 0; i < NAME_SIZE - 1 && device->name[i]; i++)
        breaker->name[i] = (uint8_t)toupper((unsigned char)device->name[i]);
    breaker->scada_switch = true;
    mechanism_start(&breaker->mechanism, device);
    return NULL;
}

static void power_up(struct sim_device *device)
{
    ((struct breaker *)device)->level = 0;
}

static void advance(struct sim_device *device)
{
    struct breaker *breaker = (struct breaker *)device;
    if (device->now - breaker->last_command >= LOGIN_LIFE)
        breaker->level = 0;
    mechanism_advance(&breaker->mechanism);
}

static nanos next_change(const struct sim_device *device)
{
    return mechanism_next_change(&((const struct breaker *)device)->mechanism);
}

static uint16_t state_register(const struct breaker *breaker)
{
    const struct mechanism *mechanism = &breaker->mechanism;
    bool closed = mechanism->position == CLOSED;
    /* The coil is watched through the closed contact, and the cause outlives the next close. */
    const bool bits[16] = {
        [0] = mechanism->reclose_relay,
        [1] = mechanism->reclose_switch,
        [2] = closed && !breaker->coil_failed,
        [3] = mechanism->position == OPEN || mechanism->position == BAD,
        [4] = closed || mechanism->position == BAD,
        [5] = mechanism->trip_cause == BY_RELAY,
        [6] = mechanism->trip_cause == BY_HAND,
        [7] = mechanism->trip_cause == BY_SCADA,
        [10] = breaker->device.now - breaker->device.powered_since >= BROADCAST_WINDOW,
        [13] = mechanism->lockout,
        [14] = !closed && mechanism->trip_cause == BY_SCADA,
        [15] = !breaker->scada_switch,
    };
    uint64_t state = 0;
    for (int bit = 0; bit < 16; bit++)
        state = with_bit(state, bit, bits[bit]);
    return (uint16_t)state;
}

static uint16_t log_register(const struct mechanism *mechanism, size_t index)
{
    return word_of(mechanism_log_byte(mechanism, 2 * index), mechanism_log_byte(mechanism, 2 * index + 1));
}

static bool read_register(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    const struct breaker *breaker = (struct breaker *)device;
    if (table != SIM_HOLDING)
        return false;
    if (address <= 1)
        *value = address ? (uint16_t)device->address : state_register(breaker);
    else if (address - NAME_AT < NAME_SIZE / 2)
        *value = word_at(&breaker->name[2 * (address - NAME_AT)]);
    else if (address - LOG_AT < LOG_ENTRIES * ENTRY_SIZE / 2)
        *value = log_register(&breaker->mechanism, address - LOG_AT);
    else
        return false;
    return true;
}

static bool count_is(struct breaker *breaker, const struct exchange *exchange, unsigned count)
{
    if (exchange->count != count)
        line_break_rule(breaker->device.line, SIM_RULE_BREAKER_COUNT,
                        "%s: address %u has %u registers, not %u", breaker->device.name, exchange->address,
                        count, exchange->count);
    return exchange->count == count;
}

static enum verdict serve_read(struct breaker *breaker, struct exchange *exchange)
{
    static const struct {
        unsigned first, count;
        uint8_t byte_counts[BYTE_COUNT_KINDS];
    } objects[] = {
        {.first = 0, .count = 1, .byte_counts = {0x01, 2, 1}},
        {.first = 1, .count = 1, .byte_counts = {0x01, 2, 1}},
        {.first = NAME_AT, .count = 13, .byte_counts = {0x13, 26, 13}},
        {.first = LOG_AT, .count = 35, .byte_counts = {0x35, 70, 35}},
    };
    if (!breaker->level && !breaker->checks_address_first)
        return BAD_FUNCTION;
    if (exchange->address >= COUNT_OF(objects))
        return BAD_ADDRESS;
    if (!breaker->level || !count_is(breaker, exchange, objects[exchange->address].count))
        return BAD_FUNCTION;
    enum verdict verdict = model_answer_read(&breaker->device, exchange, objects[exchange->address].first);
    exchange->reply[1] = objects[exchange->address].byte_counts[breaker->byte_counts];
    return verdict;
}

static void operate_coil(struct breaker *breaker, enum coil coil, bool on)
{
    struct mechanism *mechanism = &breaker->mechanism;
    if (coil == COIL_LOCKOUT) {
        mechanism->lockout = on != breaker->lockout_by_zero;
    } else if (coil == COIL_RECLOSE) {
        mechanism->reclose_relay = on && mechanism->reclose_switch;
        mechanism_log(mechanism, on ? SCADA_RECLOSE_ON : SCADA_RECLOSE_OFF);
    } else if (coil == COIL_TRIP) {
        breaker->trips++;
        mechanism_move(mechanism, OPEN, BY_SCADA);
    } else {
        breaker->closes++;
        mechanism_move(mechanism, CLOSED, BY_SCADA);
    }
}

static int level_for(const struct breaker *breaker, const struct exchange *exchange)
{
    return exchange->accepted_earlier ? 2 : breaker->level;
}

static enum verdict serve_coil(struct breaker *breaker, struct exchange *exchange)
{
    if (exchange->address >= COILS)
        return BAD_ADDRESS;
    if (!exchange_is_well_formed(exchange))
        return BAD_VALUE;
    enum coil coil = exchange->address;
    bool on = written_word(exchange, 0) == COIL_ON;
    if (coil == COIL_QUIT) {
        breaker->level = on ? 0 : breaker->level;
    } else if (level_for(breaker, exchange) < 2 ||
               (!breaker->scada_switch && breaker->refuses_without_scada)) {
        return BAD_FUNCTION;
    } else if (breaker->scada_switch && (on || coil >= COIL_RECLOSE)) {
        exchange->operation = true;
        operate_coil(breaker, coil, on);
    }
    return answer_write(exchange);
}

static void set_clock(struct breaker *breaker, const uint8_t *bytes)
{
    int field[6];
    for (size_t i = 0; i < COUNT_OF(field); i++)
        field[i] = breaker->mechanism.bcd_clock ? bytes[i] / 16 * 10 + bytes[i] % 16 : bytes[i];
    struct tm date = {.tm_sec = field[0],
                      .tm_min = field[1],
                      .tm_hour = field[2],
                      .tm_mday = field[3],
                      .tm_mon = field[4] - 1,
                      .tm_year = field[5] + 100};
    model_set_calendar(&breaker->device, date);
}

static void enter_password(struct breaker *breaker, uint16_t password)
{
    breaker->logins++;
    breaker->level = 0;
    for (int level = 1; level <= 2; level++)
        if (password == breaker->passwords[level - 1])
            breaker->level = level;
}

static enum verdict serve_write(struct breaker *breaker, struct exchange *exchange)
{
    static const unsigned counts[] = {1, 1, 1, 1, [SET_NAME] = 13, [SET_CLOCK] = 3};
    if (exchange->address >= COUNT_OF(counts))
        return BAD_ADDRESS;
    if (!count_is(breaker, exchange, counts[exchange->address]) || !exchange_is_well_formed(exchange))
        return BAD_VALUE;
    uint16_t word = written_word(exchange, 0);
    if (exchange->address == ENTER_PASSWORD) {
        enter_password(breaker, word);
        return answer_write(exchange);
    }
    if (level_for(breaker, exchange) < 2)
        return BAD_FUNCTION;
    exchange->operation = true;
    if (exchange->address == SET_ADDRESS)
        breaker->device.address = word & 0xff;
    else if (exchange->address == SET_NAME)
        memcpy(breaker->name, exchange->data, NAME_SIZE);
    else if (exchange->address == SET_CLOCK)
        set_clock(breaker, exchange->data);
    else
        breaker->passwords[exchange->address - SET_PASSWORD_1] = word;
    return answer_write(exchange);
}

static enum verdict serve(struct sim_device *device, struct exchange *exchange)
{
    struct breaker *breaker = (struct breaker *)device;
    if (exchange->unit == 0) {
        exchange->expected_broadcast = exchange->function == WRITE_REGISTERS &&
                                       exchange->address <= ENTER_PASSWORD &&
                                       device->now - device->powered_since < BROADCAST_WINDOW;
        if (!exchange->expected_broadcast)
            return SILENCE;
    }
    enum verdict verdict = BAD_FUNCTION;
    if (exchange->function == DIAGNOSE)
        verdict = answer_diagnosis(exchange);
    else if (exchange->function == WRITE_REGISTERS)
        verdict = serve_write(breaker, exchange);
    else if (exchange->function == READ_HOLDING)
        verdict = serve_read(breaker, exchange);
    else if (exchange->function == WRITE_COIL && level_for(breaker, exchange))
        verdict = serve_coil(breaker, exchange);
    if (verdict == ANSWERED && !(exchange->function == DIAGNOSE && breaker->ping_is_no_command))
        breaker->last_command = device->now;
    return verdict;
}

static enum sim_purpose purpose(const struct exchange *exchange)
{
    if (exchange->function == WRITE_REGISTERS && exchange->address == ENTER_PASSWORD)
        return SIM_LOGIN;
    if (exchange->function == WRITE_COIL && exchange->address == COIL_QUIT)
        return SIM_LOGOUT;
    return SIM_OPERATION;
}

static bool may_operate(const struct sim_device *device)
{
    return ((const struct breaker *)device)->level == 2;
}

static void show(struct sim_device *device, struct buffer *out)
{
    static const char *const positions[] = {"open", "closed", "intermediate", "bad"};
    const struct breaker *breaker = (struct breaker *)device;
    field_number(out, "level", breaker->level);
    field_text(out, "position", positions[breaker->mechanism.position]);
    field_text(out, "heading", positions[breaker->mechanism.heading]);
    field_number(out, "trips", breaker->trips);
    field_number(out, "closes", breaker->closes);
    field_flag(out, "reclose_on", breaker->mechanism.reclose_relay);
    field_flag(out, "lockout", breaker->mechanism.lockout);
    field_number(out, "logged", (int64_t)breaker->mechanism.logged);
    field_flag(out, "heads_for_closed", breaker->mechanism.heading == CLOSED);
    field_number(out, "logins", breaker->logins);
    field_text(out, "name", (const char *)breaker->name);
}

static struct mechanism *mechanism_of(const struct call *call)
{
    return &((struct breaker *)call->target)->mechanism;
}

static void trip(struct call *call)
{
    mechanism_move(mechanism_of(call), OPEN, (enum cause)call->value[0]);
}

static void close_by_hand(struct call *call)
{
    mechanism_move(mechanism_of(call), CLOSED, BY_HAND);
}

static void place(struct call *call)
{
    mechanism_place(mechanism_of(call), (enum position)call->value[0]);
}

static void flip_scada_switch(struct call *call)
{
    struct breaker *breaker = call->target;
    if (breaker->scada_switch != call->value[0])
        mechanism_log(&breaker->mechanism, call->value[0] ? SCADA_ON : SCADA_OFF);
    breaker->scada_switch = call->value[0];
}

static void flip_reclose_switch(struct call *call)
{
    struct mechanism *mechanism = mechanism_of(call);
    if (mechanism->reclose_switch != call->value[0])
        mechanism_log(mechanism, call->value[0] ? MANUAL_RECLOSE_ON : MANUAL_RECLOSE_OFF);
    mechanism->reclose_switch = call->value[0];
}

static void clear_fault(struct call *call)
{
    mechanism_of(call)->fault_after = NEVER;
}

static void remove_recloser(struct call *call)
{
    mechanism_of(call)->dead_time = NEVER;
}

static void set_password(struct call *call)
{
    struct breaker *breaker = call->target;
    breaker->passwords[call->value[0]] = (uint16_t)call->value[1];
}

static void log_out(struct call *call)
{
    power_up(call->target);
}

static void rename_breaker(struct call *call)
{
    struct breaker *breaker = call->target;
    memset(breaker->name, 0, NAME_SIZE);
    memcpy(breaker->name, call->text, strnlen(call->text, NAME_SIZE - 1));
}

static void add_entry(struct call *call)
{
    mechanism_log(mechanism_of(call), call->value[0]);
}

static void add_undated_entry(struct call *call)
{
    uint8_t *entry = mechanism_log(mechanism_of(call), call->value[0]);
    if (entry)
        memset(entry + 1, 0, ENTRY_SIZE - 1);
}

static void clear_log(struct call *call)
{
    mechanism_of(call)->logged = 0;
}

static const struct verb verbs[] = {
    {"trip relay|manual", trip},
    {"close", close_by_hand},
    {"position open|closed|intermediate|bad", place},
    {"scada off|on", flip_scada_switch},
    {"reclose off|on", flip_reclose_switch},
    {"stuck off|on", SETS(struct breaker, mechanism.stuck)},
    {"travel <duration>", SETS(struct breaker, mechanism.travel)},
    {"travel seen|unseen", SETS(struct breaker, mechanism.travels_unseen)},
    {"fault-on-close <duration>", SETS(struct breaker, mechanism.fault_after)},
    {"fault-on-close off", clear_fault},
    {"recloser <duration>", SETS(struct breaker, mechanism.dead_time)},
    {"recloser off", remove_recloser},
    {"trip-coil ok|fail", SETS(struct breaker, coil_failed)},
    {"byte-counts printed|true|registers", SETS(struct breaker, byte_counts)},
    {"checks-first login|address", SETS(struct breaker, checks_address_first)},
    {"ping keeps-login|does-not", SETS(struct breaker, ping_is_no_command)},
    {"lockout-by ff00|0000", SETS(struct breaker, lockout_by_zero)},
    {"without-scada acknowledges|refuses", SETS(struct breaker, refuses_without_scada)},
    {"clock-format binary|bcd", SETS(struct breaker, mechanism.bcd_clock)},
    {"log-order ring|newest-first|oldest-first", SETS(struct breaker, mechanism.log_order)},
    {"logs-at start|arrival", SETS(struct breaker, mechanism.logs_on_arrival)},
    {"password 1|2 <0..65535>", set_password},
    {"logout", log_out},
    {"name <text>", rename_breaker},
    {"log <0..255>", add_entry},
    {"log <0..255> undated", add_undated_entry},
    {"log clear", clear_log},
    {NULL},
};

static const struct key keys[] = {
    {"password", KEY_SECRET, offsetof(struct breaker, configured[0])},
    {"control_password", KEY_SECRET, offsetof(struct breaker, configured[1])},
    {"clock_format", KEY_CHOICE, offsetof(struct breaker, mechanism.bcd_clock),
     .choices = (const char *const[]){"binary", "bcd", NULL}},
    {NULL},
};

const struct model breaker_model = {
    .driver = "breaker-cim",
    .size = sizeof(struct breaker),
    .keys = keys,
    .verbs = verbs,
    .delay = 5 * MILLISECOND,
    .start = start,
    .power_up = power_up,
    .advance = advance,
    .next_change = next_change,
    .purpose = purpose,
    .may_operate = may_operate,
    .serve = serve,
    .read = read_register,
    .show = show,
};

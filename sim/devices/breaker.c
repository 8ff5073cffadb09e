/* The breaker Control Indicator Module: a control switch with a login and a ten-entry log. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/scalars.h"
#include "sim/device.h"

#define LOGIN_LIFE (60 * SECOND)
#define BROADCAST_WINDOW (30 * SECOND)
#define TRAVEL_TIME (60 * MILLISECOND)

enum { NAME_SIZE = 26, LOG_ENTRIES = 10, ENTRY_SIZE = 7, NAME_AT = 0x200, LOG_AT = 0x300 };
enum position { OPEN, CLOSED, INTERMEDIATE, BAD };
enum cause { BY_RELAY, BY_HAND, BY_SCADA };
enum coil { COIL_TRIP, COIL_CLOSE, COIL_RECLOSE, COIL_QUIT, COIL_LOCKOUT, COILS };
enum written { SET_ADDRESS, ENTER_PASSWORD, SET_PASSWORD_1, SET_PASSWORD_2, SET_NAME, SET_CLOCK };

enum log_code {
    MANUAL_TRIP = 129,
    SCADA_TRIP,
    RELAY_TRIP,
    MANUAL_CLOSE,
    SCADA_CLOSE,
    MANUAL_RECLOSE_OFF,
    SCADA_RECLOSE_OFF = 136,
    SCADA_OFF = 138,
};

struct breaker {
    struct sim_device device;
    struct secret configured[2];
    int bcd_clock;

    uint16_t passwords[2];
    int level;
    nanos last_command, arrives;
    enum position position, heading;
    enum cause cause;
    bool reclose_relay, reclose_switch, lockout, scada_switch, stuck, coil_failed, true_counts;
    uint8_t name[NAME_SIZE + 1], log[LOG_ENTRIES * ENTRY_SIZE];
    size_t logged;
    int64_t trips, closes, logins;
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
    breaker->position = breaker->heading = CLOSED;
    breaker->reclose_relay = breaker->reclose_switch = breaker->scada_switch = true;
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
    if (device->now >= breaker->arrives)
        breaker->position = breaker->heading;
}

static void record(struct breaker *breaker, int64_t code)
{
    if (!breaker->device.powered)
        return;
    struct tm now = device_calendar(&breaker->device);
    const int fields[] = {now.tm_sec,  now.tm_min,     now.tm_hour,
                          now.tm_mday, now.tm_mon + 1, now.tm_year % 100};
    uint8_t *entry = &breaker->log[breaker->logged++ % LOG_ENTRIES * ENTRY_SIZE];
    entry[0] = (uint8_t)code;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        entry[1 + i] = (uint8_t)(breaker->bcd_clock ? fields[i] / 10 * 16 + fields[i] % 10 : fields[i]);
}

static void move(struct breaker *breaker, enum position heading, enum cause cause)
{
    static const enum log_code codes[][3] = {
        [OPEN] = {RELAY_TRIP, MANUAL_TRIP, SCADA_TRIP},
        [CLOSED] = {[BY_HAND] = MANUAL_CLOSE, SCADA_CLOSE},
    };
    if (cause == BY_HAND)
        breaker->reclose_relay = heading == CLOSED;
    if (breaker->stuck || breaker->heading == heading)
        return;
    record(breaker, codes[heading][cause]);
    if (heading == OPEN)
        breaker->cause = cause;
    breaker->position = INTERMEDIATE;
    breaker->heading = heading;
    breaker->arrives = breaker->device.now + TRAVEL_TIME;
}

static uint16_t state_register(const struct breaker *breaker)
{
    bool closed = breaker->position == CLOSED;
    /* The coil is watched through the closed contact, and the cause outlives the next close. */
    const bool bits[16] = {
        [0] = breaker->reclose_relay,
        [1] = breaker->reclose_switch,
        [2] = closed && !breaker->coil_failed,
        [3] = breaker->position == OPEN || breaker->position == BAD,
        [4] = closed || breaker->position == BAD,
        [5] = breaker->cause == BY_RELAY,
        [6] = breaker->cause == BY_HAND,
        [7] = breaker->cause == BY_SCADA,
        [10] = breaker->device.now - breaker->device.powered_since >= BROADCAST_WINDOW,
        [13] = breaker->lockout,
        [14] = !closed && breaker->cause == BY_SCADA,
        [15] = !breaker->scada_switch,
    };
    uint64_t state = 0;
    for (int bit = 0; bit < 16; bit++)
        state = with_bit(state, bit, bits[bit]);
    return (uint16_t)state;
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
    else if (address - LOG_AT < sizeof breaker->log / 2)
        *value = word_at(&breaker->log[2 * (address - LOG_AT)]);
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
        uint8_t printed_byte_count;
    } objects[] = {{0, 1, 0x01}, {1, 1, 0x01}, {NAME_AT, 13, 0x13}, {LOG_AT, 35, 0x35}};
    if (exchange->address >= COUNT_OF(objects))
        return BAD_ADDRESS;
    if (!count_is(breaker, exchange, objects[exchange->address].count))
        return BAD_FUNCTION;
    enum verdict verdict = answer_read(&breaker->device, exchange, objects[exchange->address].first);
    if (!breaker->true_counts)
        exchange->reply[1] = objects[exchange->address].printed_byte_count;
    return verdict;
}

static void operate_coil(struct breaker *breaker, enum coil coil, bool on)
{
    if (coil == COIL_LOCKOUT) {
        breaker->lockout = on;
    } else if (coil == COIL_RECLOSE) {
        breaker->reclose_relay = on && breaker->reclose_switch;
        record(breaker, SCADA_RECLOSE_OFF + on);
    } else {
        ++*(coil == COIL_TRIP ? &breaker->trips : &breaker->closes);
        move(breaker, coil == COIL_TRIP ? OPEN : CLOSED, BY_SCADA);
    }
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
    } else if (breaker->level < 2) {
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
        field[i] = breaker->bcd_clock ? bytes[i] / 16 * 10 + bytes[i] % 16 : bytes[i];
    device_set_calendar(&breaker->device,
                        (struct tm){field[0], field[1], field[2], field[3], field[4] - 1, field[5] + 100});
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
        breaker->level = word == breaker->passwords[1] ? 2 : word == breaker->passwords[0];
        breaker->logins++;
        return answer_write(exchange);
    }
    if (breaker->level < 2)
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
    else if (exchange->function == READ_HOLDING && breaker->level)
        verdict = serve_read(breaker, exchange);
    else if (exchange->function == WRITE_COIL && breaker->level)
        verdict = serve_coil(breaker, exchange);
    if (verdict == ANSWERED)
        breaker->last_command = device->now;
    return verdict;
}

static void show(struct sim_device *device, struct buffer *out)
{
    static const char *const positions[] = {"open", "closed", "intermediate", "bad"};
    const struct breaker *breaker = (struct breaker *)device;
    field_number(out, "level", breaker->level);
    field_text(out, "position", positions[breaker->position]);
    field_number(out, "trips", breaker->trips);
    field_number(out, "closes", breaker->closes);
    field_flag(out, "reclose_on", breaker->reclose_relay);
    field_flag(out, "lockout", breaker->lockout);
    field_number(out, "logins", breaker->logins);
    field_text(out, "name", (const char *)breaker->name);
}

static void trip(struct call *call)
{
    move(call->target, OPEN, (enum cause)call->value[0]);
}

static void close_by_hand(struct call *call)
{
    move(call->target, CLOSED, BY_HAND);
}

static void place(struct call *call)
{
    struct breaker *breaker = call->target;
    breaker->position = breaker->heading = (enum position)call->value[0];
}

static void flip_switch(struct call *call)
{
    struct breaker *breaker = call->target;
    bool *lever = call->value[0] ? &breaker->reclose_switch : &breaker->scada_switch;
    if (*lever != call->value[1])
        record(breaker, (call->value[0] ? MANUAL_RECLOSE_OFF : SCADA_OFF) + call->value[1]);
    *lever = call->value[1];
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
    record(call->target, call->value[0]);
}

static const struct verb verbs[] = {
    {"trip relay|manual", trip},
    {"close", close_by_hand},
    {"position open|closed|intermediate|bad", place},
    {"scada|reclose off|on", flip_switch},
    {"stuck off|on", SETS(struct breaker, stuck)},
    {"trip-coil ok|fail", SETS(struct breaker, coil_failed)},
    {"byte-counts printed|true", SETS(struct breaker, true_counts)},
    {"password 1|2 <0..65535>", set_password},
    {"logout", log_out},
    {"name <text>", rename_breaker},
    {"log <0..255>", add_entry},
    {NULL},
};

static const struct key keys[] = {
    {"password", KEY_SECRET, offsetof(struct breaker, configured[0])},
    {"control_password", KEY_SECRET, offsetof(struct breaker, configured[1])},
    {"clock_format", KEY_CHOICE, offsetof(struct breaker, bcd_clock),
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
    .serve = serve,
    .read = read_register,
    .show = show,
};

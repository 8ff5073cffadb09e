/* A MELPRO-S protection relay. The manual gives no model's map, so every numbered item exists. */
#include <math.h>
#include <string.h>

#include "sim/device.h"

#define STAGING_LIFE (60 * SECOND)
#define USUAL_START_TIME (130 * SECOND)
#define APPLY_TIME (5 * SECOND)

enum { MEASUREMENTS = 48, SETTINGS = 62, RECORDS = 10, RECORD_VALUES = 24, RECORD_ELEMENTS = 16 };
enum { FIRST_LED = 2, FIRST_ELEMENT = 16, FIRST_DIAGNOSIS = 176, FIRST_RECORD_VALUE = 179 };
enum { RESET_LEDS, CLEAR_RECORDS, CLEAR_DIAGNOSIS, APPLY_SETTINGS = 4, FIRST_CONTACT, FORCE = 26 };

enum starting { STARTS_WITH_DATA, STARTS_WITH_ZEROS, STARTS_SILENT };

struct record {
    uint16_t values[RECORD_VALUES], elements;
};

struct changes {
    uint64_t mask;
    uint16_t values[SETTINGS];
};

struct melpro {
    struct sim_device device;
    bool block_reads;

    uint16_t measurements[MEASUREMENTS], settings[SETTINGS], limits[SETTINGS];
    uint64_t leds, diagnosis, staged_contacts, forced_contacts;
    struct record records[RECORDS];
    struct changes staged, applying;
    nanos staged_until, applied_at;
    bool busy, fixed_staging_life, restarted;
    enum starting starting;
    nanos start_time;
    int64_t fitted_settings, fitted_contacts;
    uint64_t applied_settings, applied_changes; /* masks, of the last apply */
    int64_t faults, faults_ever, applies, forced;
};

static const char *start(struct sim_device *device)
{
    struct melpro *relay = (struct melpro *)device;
    for (unsigned i = 0; i < MEASUREMENTS; i++)
        relay->measurements[i] = (uint16_t)(525 + i);
    for (unsigned i = 0; i < SETTINGS; i++) {
        relay->settings[i] = (uint16_t)(100 * (i + 1));
        relay->limits[i] = UINT16_MAX;
    }
    relay->start_time = USUAL_START_TIME;
    relay->fitted_settings = SETTINGS;
    relay->fitted_contacts = FORCE - FIRST_CONTACT;
    return NULL;
}

static void drop_staged(struct sim_device *device)
{
    struct melpro *relay = (struct melpro *)device;
    relay->staged.mask = relay->staged_contacts = 0;
}

static void power_up(struct sim_device *device)
{
    ((struct melpro *)device)->restarted = true;
    drop_staged(device);
}

static bool is_starting(const struct melpro *relay, enum starting how)
{
    return relay->restarted && relay->starting == how &&
           relay->device.now - relay->device.powered_since < relay->start_time;
}

static void copy_changes(uint16_t *target, const struct changes *changes)
{
    for (unsigned i = 0; i < SETTINGS; i++)
        if (changes->mask >> i & 1)
            target[i] = changes->values[i];
}

static void advance(struct sim_device *device)
{
    struct melpro *relay = (struct melpro *)device;
    if (device->now > relay->staged_until)
        drop_staged(device);
    if (relay->applying.mask && device->now >= relay->applied_at) {
        copy_changes(relay->settings, &relay->applying);
        relay->applying.mask = 0;
    }
}

static bool input_bit(const struct melpro *relay, unsigned address)
{
    if (address >= FIRST_DIAGNOSIS)
        return relay->diagnosis >> (address - FIRST_DIAGNOSIS) & 1;
    if (address >= FIRST_ELEMENT)
        return relay->records[(address - FIRST_ELEMENT) / RECORD_ELEMENTS].elements >> address % 16 & 1;
    if (address >= FIRST_LED)
        return relay->leds >> (address - FIRST_LED) & 1;
    return address == 0 && relay->diagnosis;
}

static bool read_value(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    static const unsigned sizes[SIM_TABLES] = {[SIM_DISCRETE] = 216, [SIM_INPUT] = 3107, [SIM_HOLDING] = 110};
    const struct melpro *relay = (struct melpro *)device;
    unsigned recorded = address - FIRST_RECORD_VALUE;
    if (address >= sizes[table])
        return false;
    if (table == SIM_DISCRETE)
        *value = input_bit(relay, address);
    else if (table == SIM_HOLDING)
        *value = address < SETTINGS ? relay->settings[address] : 0;
    else if (recorded < RECORDS * RECORD_VALUES)
        *value = relay->records[recorded / RECORD_VALUES].values[recorded % RECORD_VALUES];
    else
        *value = address < MEASUREMENTS ? relay->measurements[address] : 0;
    return true;
}

static bool asks_too_much(const struct exchange *exchange)
{
    if (exchange->function != READ_DISCRETES)
        return exchange->count > 1;
    int64_t first = later(exchange->address, FIRST_ELEMENT);
    int64_t last = earlier(exchange->address + exchange->count, FIRST_DIAGNOSIS) - 1;
    return first / RECORD_ELEMENTS < last / RECORD_ELEMENTS;
}

static void stage_setting(struct melpro *relay, int64_t index, uint16_t value)
{
    relay->staged.mask = with_bit(relay->staged.mask, index, true);
    relay->staged.values[index] = value;
    relay->staged_until = relay->device.now + STAGING_LIFE;
}

static void stage_contact(struct melpro *relay, int64_t index, bool on)
{
    relay->staged_contacts = with_bit(relay->staged_contacts, index, on);
    relay->staged_until = relay->device.now + STAGING_LIFE;
}

/* The settings that an apply would change. */
static uint64_t staged_changes(const struct melpro *relay)
{
    uint16_t in_force[SETTINGS];
    memcpy(in_force, relay->settings, sizeof in_force);
    copy_changes(in_force, &relay->applying);
    uint64_t differing = 0;
    for (unsigned i = 0; i < SETTINGS; i++)
        differing = with_bit(differing, i, relay->staged.values[i] != in_force[i]);
    return differing & relay->staged.mask;
}

static void execute(struct melpro *relay, unsigned coil)
{
    switch (coil) {
    case RESET_LEDS:
        relay->leds = 0;
        break;
    case CLEAR_RECORDS:
        memset(relay->records, 0, sizeof relay->records);
        relay->faults = 0;
        break;
    case CLEAR_DIAGNOSIS:
        relay->diagnosis = 0;
        break;
    case APPLY_SETTINGS:
        relay->applied_changes = staged_changes(relay);
        copy_changes(relay->applying.values, &relay->staged);
        relay->applying.mask |= relay->staged.mask;
        relay->applied_settings = relay->staged.mask;
        relay->staged.mask = 0;
        relay->applied_at = relay->device.now + APPLY_TIME;
        relay->applies++;
        break;
    case FORCE:
        relay->forced_contacts = relay->staged_contacts;
        relay->staged_contacts = 0;
        relay->forced++;
        break;
    default:
        break;
    }
}

static enum verdict serve_coil(struct melpro *relay, struct exchange *exchange)
{
    unsigned coil = exchange->address;
    bool on = written_word(exchange, 0) == COIL_ON;
    if (coil > FORCE || (relay->busy && coil >= APPLY_SETTINGS))
        return SILENCE;
    if (coil >= FIRST_CONTACT && coil < FORCE) {
        if (coil - FIRST_CONTACT >= relay->fitted_contacts)
            return SILENCE;
        stage_contact(relay, coil - FIRST_CONTACT, on);
    } else if (on) {
        execute(relay, coil);
        exchange->operation = true;
    }
    return answer_write(exchange);
}

static enum verdict serve(struct sim_device *device, struct exchange *exchange)
{
    struct melpro *relay = (struct melpro *)device;
    if (exchange->unit == 0 || exchange->function < READ_DISCRETES || exchange->function > WRITE_REGISTER ||
        !exchange_is_well_formed(exchange))
        return SILENCE;
    if (is_starting(relay, STARTS_SILENT))
        return SILENCE;
    if (!relay->fixed_staging_life)
        relay->staged_until = device->now + STAGING_LIFE;

    if (exchange->function == WRITE_COIL)
        return serve_coil(relay, exchange);
    if (exchange->function == WRITE_REGISTER) {
        uint16_t value = written_word(exchange, 0);
        if (relay->busy || exchange->address >= relay->fitted_settings ||
            value > relay->limits[exchange->address])
            return SILENCE;
        stage_setting(relay, exchange->address, value);
        return answer_write(exchange);
    }
    if (!relay->block_reads && asks_too_much(exchange)) {
        line_break_rule(device->line, SIM_RULE_MELPRO_BLOCK_READ, "%s: function %u asked for %u from %u",
                        device->name, exchange->function, exchange->count, exchange->address);
        return SILENCE;
    }
    enum verdict verdict = model_answer_read(device, exchange, exchange->address);
    if (verdict == ANSWERED && is_starting(relay, STARTS_WITH_ZEROS))
        memset(exchange->reply + 2, 0, exchange_data_bytes(exchange));
    return verdict;
}

static enum sim_purpose purpose(const struct exchange *exchange)
{
    bool is_contact =
        exchange->function == WRITE_COIL && exchange->address >= FIRST_CONTACT && exchange->address < FORCE;
    return is_contact || exchange->function == WRITE_REGISTER ? SIM_STAGING : SIM_OPERATION;
}

static void show(struct sim_device *device, struct buffer *out)
{
    const struct melpro *relay = (struct melpro *)device;
    field_number(out, "faults", relay->faults);
    field_number(out, "staged_settings", __builtin_popcountll(relay->staged.mask));
    field_number(out, "staged_contacts", (int64_t)relay->staged_contacts);
    field_number(out, "forced_contacts", (int64_t)relay->forced_contacts);
    field_number(out, "applied_settings", (int64_t)relay->applied_settings);
    field_number(out, "applied_changes", (int64_t)relay->applied_changes);
    field_number(out, "staged_changes", (int64_t)staged_changes(relay));
    field_flag(out, "starting", is_starting(relay, STARTS_WITH_ZEROS) || is_starting(relay, STARTS_SILENT));
    field_number(out, "applies", relay->applies);
    field_number(out, "forced", relay->forced);
}

static void set_measurement(struct call *call)
{
    enum { MAX_MANTISSA = 1023, MAX_EXPONENT = 15 };
    double mantissa = fabs(call->number) * 100;
    int exponent = 0;
    for (; mantissa >= MAX_MANTISSA + 0.5 && exponent <= MAX_EXPONENT; exponent++)
        mantissa /= 10;
    for (; fabs(mantissa - round(mantissa)) > mantissa * 1e-9 && mantissa * 10 <= MAX_MANTISSA &&
           exponent > -MAX_EXPONENT;
         exponent--)
        mantissa *= 10;
    if (exponent > MAX_EXPONENT) {
        call_fail(call, "the relay's format ends at 1.023e16");
        return;
    }
    long scale = exponent < 0 ? 0x10 - exponent : exponent;
    ((struct melpro *)call->target)->measurements[call->value[0] - 1] =
        (uint16_t)((call->number < 0 ? 0x8000 : 0) | scale << 10 | lround(mantissa));
}

static void set_led(struct call *call)
{
    struct melpro *relay = call->target;
    relay->leds = with_bit(relay->leds, call->value[0] - 1, call->value[1]);
}

static void set_diagnosis(struct call *call)
{
    struct melpro *relay = call->target;
    relay->diagnosis = with_bit(relay->diagnosis, call->value[0] - 1, call->value[1]);
}

static void shift_records(struct melpro *relay)
{
    memmove(relay->records + 1, relay->records, sizeof relay->records - sizeof *relay->records);
    relay->faults = earlier(relay->faults + 1, RECORDS);
    relay->leds |= 1;
}

static void repeat_fault(struct call *call)
{
    struct melpro *relay = call->target;
    shift_records(relay);
    model_recorded(&relay->device, relay->records[0].elements, NULL);
}

static void add_fault(struct call *call)
{
    struct melpro *relay = call->target;
    shift_records(relay);
    int64_t serial = relay->faults_ever++;
    /* Mantissas of three digits cannot give one value under two exponents. */
    for (int64_t i = 0; i < RECORD_VALUES; i++) {
        int64_t ordinal = serial * RECORD_VALUES + i;
        relay->records[0].values[i] = (uint16_t)(ordinal / 900 % 16 << 10 | (100 + ordinal % 900));
    }
    relay->records[0].elements = (uint16_t)(serial % UINT16_MAX + 1);
    model_recorded(&relay->device, relay->records[0].elements, NULL);
}

static void set_setting(struct call *call)
{
    ((struct melpro *)call->target)->settings[call->value[0] - 1] = (uint16_t)call->value[1];
}

static void set_limit(struct call *call)
{
    ((struct melpro *)call->target)->limits[call->value[0] - 1] = (uint16_t)call->value[1];
}

static void clear_at_panel(struct call *call)
{
    execute(call->target, (unsigned)call->value[0]);
}

static void leave_setting(struct call *call)
{
    stage_setting(call->target, call->value[0] - 1, (uint16_t)call->value[1]);
}

static void leave_contact(struct call *call)
{
    stage_contact(call->target, call->value[0], true);
}

static const struct verb verbs[] = {
    {"measurement <1..48> <number>", set_measurement},
    {"led <1..13> off|on", set_led},
    {"selfdiag <1..32> off|on", set_diagnosis},
    {"fault", add_fault},
    {"fault same", repeat_fault},
    {"clear leds|faults|selfdiag", clear_at_panel},
    {"setting <1..62> <0..65535>", set_setting},
    {"limit <1..62> <0..65535>", set_limit},
    {"settings <0..62>", SETS(struct melpro, fitted_settings)},
    {"contacts <0..21>", SETS(struct melpro, fitted_contacts)},
    {"block-reads off|on", SETS(struct melpro, block_reads)},
    {"starting data|zeros|silence", SETS(struct melpro, starting)},
    {"starting <duration>", SETS(struct melpro, start_time)},
    {"busy off|on", SETS(struct melpro, busy)},
    {"stage setting <1..62> <0..65535>", leave_setting},
    {"stage contact <0..20>", leave_contact},
    {"staging idle|fixed", SETS(struct melpro, fixed_staging_life)},
    {NULL},
};

const struct model melpro_model = {
    .driver = "melpro",
    .size = sizeof(struct melpro),
    .keys = (const struct key[]){{"block_reads", KEY_FLAG, offsetof(struct melpro, block_reads)}, {NULL}},
    .verbs = verbs,
    .spacing = SPACING_MELPRO,
    .delay = 10 * MILLISECOND,
    .never_refuses = true,
    .start = start,
    .power_up = power_up,
    .purpose = purpose,
    .advance = advance,
    .serve = serve,
    .read = read_value,
    .show = show,
};

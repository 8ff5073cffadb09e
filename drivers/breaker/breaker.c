/* The Control Indicator Module of one circuit breaker. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "drivers/driver.h"

/* Four separate objects, each read whole. The block's index is also its address. */
enum { STATUS, ADDRESS, NAME, LOG };

/* Writes have a map of their own. */
enum { SET_ADDRESS, ENTER_PASSWORD, SET_PASSWORD_1, SET_PASSWORD_2, SET_NAME, SET_CLOCK };

/* From the function 5 table. The manual's command table gives coil 0, which trips, for the last three. */
enum { COIL_TRIP, COIL_CLOSE, COIL_RECLOSE, COIL_QUIT, COIL_LOCKOUT };

enum { BIT_TRIPPED = 1 << 3, BIT_CLOSED = 1 << 4 };
enum { NAME_REGISTERS = 13, LOG_ENTRIES = 10, ENTRY_SIZE = 7, LOG_SIZE = LOG_ENTRIES * ENTRY_SIZE };
enum { POLLING, CONTROLLING, LEVELS };
enum { CLOCK_BINARY, CLOCK_BCD };

#define LOGIN_RETRY (30 * SECOND)

struct settings {
    struct secret passwords[LEVELS];
    int clock_format;
};

struct state {
    int64_t passwords[LEVELS];
    bool logged_in, login_unproven;
    unsigned rejections;
    nanos retry_at;
    uint16_t status;
    bool log_known;
    uint8_t log[LOG_SIZE];
};

static const struct key keys[] = {
    {"password", KEY_SECRET, offsetof(struct settings, passwords[POLLING]), .max = 16,
     .help = "Level 1 password, a number from 0 to 65535; needed to read"},
    {"control_password", KEY_SECRET, offsetof(struct settings, passwords[CONTROLLING]), .max = 16,
     .help = "Level 2 password; needed to write"},
    {"clock_format", KEY_CHOICE, offsetof(struct settings, clock_format),
     "How the clock and the log hold times", "binary",
     .choices = (const char *const[]){"binary", "bcd", NULL}},
    {NULL},
};

/* Points */

static const char *const positions[] = {"intermediate", "open", "closed", "bad", NULL};
static const char *const trip_causes[] = {"none", "relay", "manual", "", "scada", NULL};

static const struct point_def points[] = {
    {"position", STATUS, BITS(0, 3, 2), decode_state, POINT_STATE, "From the auxiliary contacts",
     .states = positions},
    {"trip_cause", STATUS, BITS(0, 5, 3), decode_state, POINT_STATE,
     "What last opened it; invalid while closed", .states = trip_causes},
    {"trip_coil_ok", STATUS, BIT(0, 2), decode_flag, POINT_STATE,
     "Trip coil has continuity; invalid unless closed"},
    {"reclose_on", STATUS, BIT(0, 0), decode_flag, POINT_STATE, "The reclose interlock (43X) is on"},
    {"reclose_enabled", STATUS, BIT(0, 1), decode_flag, POINT_STATE, "Reclosing is enabled"},
    {"lockout", STATUS, BIT(0, 13), decode_flag, POINT_STATE, "Reclosing is locked out"},
    {"scada_disabled", STATUS, BIT(0, 15), decode_flag, POINT_STATE,
     "The front switch blocks remote commands"},
    {"scada_trip", STATUS, BIT(0, 14), decode_flag, POINT_STATE, "Remote trip flag"},
    {"programming_disabled", STATUS, BIT(0, 10), decode_flag, POINT_STATE, "Programming is disabled"},
    {"tripped", STATUS, BIT(0, 3), decode_flag, POINT_STATE, "Open contact", .unjournalled = true},
    {"closed", STATUS, BIT(0, 4), decode_flag, POINT_STATE, "Closed contact", .unjournalled = true},
    {"stored.manual_reclose", STATUS, BIT(0, 8), decode_flag, POINT_INFO,
     "Internal: reclose switch change logged"},
    {"stored.relay_trip", STATUS, BIT(0, 9), decode_flag, POINT_INFO, "Internal: relay trip logged"},
    {"stored.close", STATUS, BIT(0, 11), decode_flag, POINT_INFO, "Internal: close logged"},
    {"stored.trip", STATUS, BIT(0, 12), decode_flag, POINT_INFO, "Internal: trip logged"},
    {"address", ADDRESS, WORD(ADDRESS), decode_number, POINT_INFO, "Programmed unit address"},
    {"name", NAME, TEXT(NAME, 2 * NAME_REGISTERS), decode_text, POINT_INFO, "Name stored in the module"},
};

static const char *invalid(const struct point_def *point, const struct sample *sample)
{
    unsigned contacts = point->block == STATUS ? sample_at(sample, STATUS) & (BIT_TRIPPED | BIT_CLOSED) : 0;
    if (point->states == trip_causes && (contacts & BIT_CLOSED))
        return "the breaker is closed";
    if (contacts != BIT_CLOSED && strcmp(point->name, "trip_coil_ok") == 0)
        return "the coil is monitored only while the breaker is closed";
    return NULL;
}

/* Login. A wrong password is acknowledged like a right one; only the next command tells. */

static struct request login(const struct unit *unit, int level)
{
    const struct state *state = unit->state;
    struct request request = pdu_write_word(ENTER_PASSWORD, (unsigned)state->passwords[level]);
    request.secret_from = PDU_WRITE_DATA_AT;
    return request;
}

static enum access next_access(struct unit *unit, nanos now, struct request *request)
{
    const struct state *state = unit->state;
    if (state->logged_in)
        return ACCESS_OPEN;
    if (state->passwords[POLLING] < 0)
        unit->problem = "no password is configured";
    bool denied = state->passwords[POLLING] < 0 || now < state->retry_at;
    *request = denied ? pdu_loopback() : login(unit, POLLING);
    return denied ? ACCESS_DENIED : ACCESS_LOGIN;
}

static void login_replied(struct unit *unit, const struct request *request, const struct reply *reply)
{
    (void)request;
    struct state *state = unit->state;
    state->logged_in = state->login_unproven = reply_heard(reply);
}

static bool observe(struct unit *unit, const struct request *request, const struct reply *reply, nanos now)
{
    (void)request;
    struct state *state = unit->state;
    if (!state->logged_in || !reply_heard(reply))
        return false;
    if (reply->result == RESULT_OK || reply->exception != EXCEPTION_FUNCTION) {
        state->login_unproven = false;
        state->rejections = 0;
        unit->problem = NULL;
        return false;
    }
    /* Once may be a reset between the login and the read. */
    if (state->login_unproven && ++state->rejections >= 2) {
        unit->problem = "password rejected";
        state->retry_at = now + LOGIN_RETRY;
    }
    state->logged_in = false;
    return true;
}

static void login_replaced(struct unit *unit)
{
    struct state *state = unit->state;
    state->logged_in = false;
    state->retry_at = 0;
}

static bool farewell(const struct unit *unit, struct request *request)
{
    const struct state *state = unit->state;
    *request = pdu_write_coil(COIL_QUIT, true);
    return state->passwords[POLLING] >= 0 && !unit->problem;
}

static const struct session session = {next_access, login_replied, observe, login_replaced, farewell};

/* The event log. Its order is not documented, so it is compared as a set. */

static bool entry_time(const struct unit *unit, const uint8_t *entry, char text[TIME_TEXT_SIZE])
{
    const struct settings *settings = unit->settings;
    int field[ENTRY_SIZE] = {0};
    for (size_t i = 1; i < ENTRY_SIZE; i++) {
        if (settings->clock_format == CLOCK_BCD && entry[i] % 16 > 9)
            return false;
        field[i] = settings->clock_format == CLOCK_BCD ? entry[i] / 16 * 10 + entry[i] % 16 : entry[i];
    }
    struct tm time = {.tm_sec = field[1],
                      .tm_min = field[2],
                      .tm_hour = field[3],
                      .tm_mday = field[4],
                      .tm_mon = field[5] - 1,
                      .tm_year = 100 + field[6]};
    return field[6] < 100 && format_device_time(text, &time);
}

static void record_entry(struct unit *unit, const uint8_t *entry)
{
    enum { FIRST_CODE = 129 };
    static const char *const events[] = {"manual_trip",
                                         "scada_trip",
                                         "relay_trip",
                                         "manual_close",
                                         "scada_close",
                                         "manual_reclose_disable",
                                         "manual_reclose_enable",
                                         "scada_reclose_disable",
                                         "scada_reclose_enable",
                                         "scada_disable",
                                         "scada_enable"};
    unsigned index = entry[0] - (unsigned)FIRST_CODE;
    char time[TIME_TEXT_SIZE], fields[64];
    snprintf(fields, sizeof fields, ",\"code\":%u,\"raw_time\":\"%02x%02x%02x%02x%02x%02x\"", entry[0],
             entry[1], entry[2], entry[3], entry[4], entry[5], entry[6]);
    unit->calls->record(unit, &(struct record){"log", index < COUNT_OF(events) ? events[index] : "undefined",
                                               entry_time(unit, entry, time) ? time : NULL, fields});
}

/* From the year down to the second, which sorts binary and BCD alike. */
static int by_time(const void *a, const void *b)
{
    for (size_t i = ENTRY_SIZE; i--;) {
        int difference = ((const uint8_t *)a)[i] - ((const uint8_t *)b)[i];
        if (difference)
            return difference;
    }
    return 0;
}

static void compare_log(struct unit *unit, const uint8_t *log)
{
    struct state *state = unit->state;
    if (state->log_known && memcmp(log, state->log, LOG_SIZE) == 0)
        return;
    uint8_t fresh[LOG_ENTRIES][ENTRY_SIZE];
    bool matched[LOG_ENTRIES] = {false};
    size_t count = 0;
    for (const uint8_t *entry = log; entry < log + LOG_SIZE; entry += ENTRY_SIZE) {
        size_t old = 0;
        while (old < LOG_ENTRIES &&
               (matched[old] || memcmp(entry, state->log + old * ENTRY_SIZE, ENTRY_SIZE) != 0))
            old++;
        if (old < LOG_ENTRIES)
            matched[old] = true;
        else if (entry[0] != 0x00 && entry[0] != 0xff)
            memcpy(fresh[count++], entry, ENTRY_SIZE);
    }
    if (count == LOG_ENTRIES && state->log_known)
        unit_record_gap(unit, "log");
    qsort(fresh, count, ENTRY_SIZE, by_time);
    for (size_t i = 0; i < count; i++)
        record_entry(unit, fresh[i]);
    memcpy(state->log, log, LOG_SIZE);
    state->log_known = true;
    unit->calls->remember(unit, state->log, LOG_SIZE);
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)now;
    struct state *state = unit->state;
    if (block == LOG)
        compare_log(unit, reply->data);
    if (block == STATUS && get_be16(reply->data) != state->status) {
        state->status = get_be16(reply->data);
        unit->calls->want(unit, LOG, false);
    }
    return (struct verdict){0};
}

/* Commands. Level 2 is held for one write: the read-back that follows logs in at level 1 again. */

static const char *plan_level_2(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)order;
    const struct state *state = unit->state;
    if (state->passwords[CONTROLLING] < 0)
        return "no control_password is configured";
    plan->own_login = true;
    plan->patience = 2 * SECOND; /* an output is held for up to 1 s */
    plan_add(plan, STEP_PREPARE, login(unit, CONTROLLING));
    return NULL;
}

static const char *plan_coil(const struct unit *unit, const struct order *order, struct plan *plan)
{
    if (unit_shows(unit, "scada_disabled", flag_value(true)))
        return "SCADA is disabled by the switch on the module's front";
    const char *refusal = plan_level_2(unit, order, plan), *position = order->command->detail;
    plan_add(plan, STEP_COMMAND, pdu_write_coil(order->command->address, position || order->integer));
    plan->expected = position ? text_value(position) : flag_value(order->integer);
    return refusal;
}

static const char *plan_name(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const char *refusal = plan_level_2(unit, order, plan);
    plan_text(plan, SET_NAME, NAME_REGISTERS, order->text);
    return refusal;
}

static const char *plan_clock(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct settings *settings = unit->settings;
    const struct tm *time = &order->time;
    const int fields[] = {time->tm_sec,  time->tm_min,     time->tm_hour,
                          time->tm_mday, time->tm_mon + 1, time->tm_year % 100};
    uint8_t data[COUNT_OF(fields)];
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        data[i] =
            (uint8_t)(settings->clock_format == CLOCK_BCD ? fields[i] / 10 * 16 + fields[i] % 10 : fields[i]);
    const char *refusal = plan_level_2(unit, order, plan);
    plan_add(plan, STEP_COMMAND, pdu_write_registers(SET_CLOCK, data, sizeof data / 2));
    return refusal;
}

static const char *plan_word(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct command_def *command = order->command;
    const char *refusal = plan_level_2(unit, order, plan);
    struct request *write =
        plan_add(plan, STEP_COMMAND, pdu_write_word(command->address, (unsigned)order->integer));
    write->secret_from = command->secret ? PDU_WRITE_DATA_AT : 0;
    if (command->sets_address)
        plan->expected = integer_value(order->integer);
    for (size_t i = 0; i < plan->count; i++)
        plan->steps[i].request.broadcast = command->broadcast;
    return refusal;
}

static void password_sent(struct unit *unit, const struct order *order)
{
    struct state *state = unit->state;
    if (order->delivery == DELIVERY_ACKNOWLEDGED)
        state->passwords[order->command->address == SET_PASSWORD_1 ? POLLING : CONTROLLING] = order->integer;
}

#define LOCKOUT_WARNING \
    "This can lock you out: put the new value in the configuration before cimd next starts."

static const struct command_def commands[] = {
    {"trip", TAKES_NOTHING, "Opens the breaker.", "position scada_disabled", plan_coil, COIL_TRIP,
     .detail = "open", .protective = true, .hint = "the breaker did not move"},
    {"close", TAKES_NOTHING, "Closes the breaker and energises what lies behind it.",
     "position trip_cause lockout scada_disabled", plan_coil, COIL_CLOSE, .detail = "closed",
     .hint = "the breaker did not move, or tripped again at once"},
    {"reclose_on", TAKES_FLAG, "Enables or disables automatic reclosing.", "reclose_on reclose_enabled",
     plan_coil, COIL_RECLOSE, .hint = "the reclose switch on the module's front has priority"},
    {"lockout", TAKES_FLAG, "Locks reclosing out, or releases it.", "lockout", plan_coil, COIL_LOCKOUT},
    {"name", TAKES_TEXT, "Stores a new name in the module.", "name", plan_name,
     .max = 2 * NAME_REGISTERS - 1},
    {"clock", TAKES_TIME, "Sets the clock that stamps the module's log.", NULL, plan_clock},
    {"password", TAKES_INTEGER, "Changes the level 1 password.", NULL, plan_word, SET_PASSWORD_1, 0,
     UINT16_MAX, .secret = true, .warning = LOCKOUT_WARNING, .sent = password_sent},
    {"control_password", TAKES_INTEGER, "Changes the level 2 password.", NULL, plan_word, SET_PASSWORD_2, 0,
     UINT16_MAX, .secret = true, .warning = LOCKOUT_WARNING, .sent = password_sent},
    {"address", TAKES_INTEGER, "Moves the module to another unit address.", "address", plan_word, SET_ADDRESS,
     1, 254, .sets_address = true, .warning = LOCKOUT_WARNING},
    {"broadcast_address", TAKES_INTEGER, "Gives this address to a module that was reset in the last 30 s.",
     "address", plan_word, SET_ADDRESS, 1, 254, .sets_address = true, .broadcast = true,
     .warning = "This can lock you out: EVERY module on the line that was reset in the last 30 s takes the "
                "address."},
};

static int64_t password_of(const struct secret *secret)
{
    int64_t number;
    return secret->text && parse_integer(secret->text, &number) && number >= 0 && number <= UINT16_MAX
               ? number
               : -1;
}

static void check_passwords(struct catalog *catalog, const struct secret *passwords)
{
    for (size_t level = 0; level < LEVELS; level++)
        if (passwords[level].text && password_of(&passwords[level]) < 0)
            mistake(catalog->mistakes, passwords[level].origin, "%s must be a whole number from 0 to 65535",
                    keys[level].name);
    if (!passwords[POLLING].text)
        caution(catalog->mistakes, catalog->origin,
                "no password, so nothing can be read; add password or password_file");
    else if (password_of(&passwords[POLLING]) >= 0 &&
             password_of(&passwords[POLLING]) == password_of(&passwords[CONTROLLING]))
        caution(catalog->mistakes, passwords[POLLING].origin,
                "both passwords are the same, so polling may hold level 2 open for any master; change one");
    if (catalog->control && !passwords[CONTROLLING].text)
        caution(catalog->mistakes, catalog->origin,
                "control is true, but every write needs a control_password");
}

static void declare(struct catalog *catalog, const void *settings)
{
    /* The manual prints the byte counts as 01h, 13h and 35h, where 2, 26 and 70 bytes follow. */
    const struct block_def blocks[] = {
        {FC_READ_HOLDING, STATUS, 1, URGENCY_STATE, catalog->poll, .any_byte_count = true},
        {FC_READ_HOLDING, ADDRESS, 1, URGENCY_INFO, later(catalog->poll, 10 * MINUTE),
         .any_byte_count = true},
        {FC_READ_HOLDING, NAME, NAME_REGISTERS, URGENCY_INFO, later(catalog->poll, MINUTE),
         .any_byte_count = true},
        {FC_READ_HOLDING, LOG, LOG_SIZE / 2, URGENCY_RECORDS, later(catalog->poll, 10 * SECOND),
         .any_byte_count = true},
    };
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        catalog_block(catalog, blocks[i]);
    catalog_points(catalog, points, COUNT_OF(points));
    catalog_commands(catalog, commands, COUNT_OF(commands));
    check_passwords(catalog, ((const struct settings *)settings)->passwords);
}

static void start(struct unit *unit, const void *memory, size_t size)
{
    const struct settings *settings = unit->settings;
    struct state *state = unit->state;
    for (size_t level = 0; level < LEVELS; level++)
        state->passwords[level] = password_of(&settings->passwords[level]);
    state->log_known = size == LOG_SIZE;
    if (state->log_known)
        memcpy(state->log, memory, LOG_SIZE);
}

const struct driver breaker_cim_driver = {
    .name = "breaker-cim",
    .summary = "Control Indicator Module of a circuit breaker",
    .maturity = "from the manual; not yet tried on hardware",
    .wiring = {.max_address = 254,
               .bauds = (const int64_t[]){1200, 2400, 4800, 9600, 0},
               .rules = {.timeout = 500 * MILLISECOND}},
    .settings = {.keys = keys, .size = sizeof(struct settings)},
    .state = {.size = sizeof(struct state), .start = start},
    .declare = declare,
    .reading = &(const struct reading_hooks){.answered = answered, .invalid = invalid},
    .writing =
        &(const struct writing_hooks){.exceptions = {[EXCEPTION_FUNCTION] = "level 2 password rejected"},
                                      .secret_writes = {ENTER_PASSWORD, 3},
                                      .lacks_function_6 = true,
                                      .before_raw = plan_level_2},
    .session = &session,
};

/* The Communication Interface Module 3.0: its own configuration, and the login for all behind it. */
#include <stdio.h>
#include <string.h>

#include "common/scalars.h"
#include "drivers/kohler/kohler.h"

enum { ABOUT, CONTROLLERS, SITE, GENERAL, PORT_2, PORT_3, CALLOUT };

enum {
    AT_SITE_NAME = 0x150,
    AT_THS_PASSWORD = 0x159,
    AT_MODBUS_PASSWORD = 0x162,
    AT_LOGIN = 0x180,
    AT_ABOUT = 0x1a0,
    AT_CONTROLLERS = 0x500,
    AT_CALLOUT = 0x600,
};

enum {
    STRING_REGISTERS = 9,
    PHONE_REGISTERS = 17,
    PHONES = 3,
    SLOTS = 10,
    TYPE_TSC800 = 2,
    TYPE_CIM = 0xc53a
};

/* Only the vendor's Windows program undoes LINK_FIXED_MODBUS. */
enum { LINK_PLAIN_MODBUS = 1, LINK_FIXED_MODBUS = 2 };

struct settings {
    struct secret password;
    int line_protocol;
    bool discover;
};

struct state {
    char password[2 * STRING_REGISTERS + 1];
    bool logged_in;
    enum { LOGIN_IDLE, LOGIN_UNANSWERED, LOGIN_ANSWERED } attempt; /* since the last read */
    unsigned useless_logins;
    nanos next_login_at;
};

const int64_t kohler_bauds[] = {1200, 2400, 4800, 9600, 14400, 19200, 0};

nanos kohler_pretransmit_delay(int64_t baud)
{
    return (baud < 2400 ? 130 : baud < 4800 ? 80 : baud < 9600 ? 40 : 30) * MILLISECOND;
}

static const struct key keys[] = {
    {"password", KEY_SECRET, offsetof(struct settings, password), .max = 2 * STRING_REGISTERS,
     .help = "Modbus password; leave it out for a CIM in fixed Modbus mode"},
    {"line_protocol", KEY_CHOICE, offsetof(struct settings, line_protocol),
     "The wiring, as told to the CIM at login", "rs485",
     .choices = (const char *const[]){"rs232", "rs422", "rs485", "modem", NULL}},
    {"discover", KEY_FLAG, offsetof(struct settings, discover),
     "Also poll each TSC 800 that it lists, as NAME_tscADDRESS", "false"},
    {NULL},
};

/* Points */

static const char *const bauds[] = {"57600", "38400", "19200", "14400", "9600", "4800", "2400", "1200", NULL};
static const char *const parities[] = {"odd", "even", "none", "mark", "space", NULL};
static const char *const line_protocols[] = {"rs232", "rs422", "rs485", "auto", NULL};
static const char *const callout_modes[] = {"once", "all", NULL};
static const char *const callout_reasons[] = {"requested", "controller_removed", "controller_added",
                                              "bad_response", NULL};
static const char *const controller_types[] = {"none", "", "tsc800", NULL};

static void decode_baud(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    int64_t baud = 0;
    reading_state(reading, bauds, sample_field(sample, point));
    if (!reading->invalid && parse_integer(reading->value.text, &baud))
        reading->value = integer_value(baud);
}

static void decode_hex(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    const uint8_t *bytes = sample_bytes(sample, point->place.address);
    for (size_t i = 0; i < point->place.text_length; i++)
        snprintf(reading->text + 2 * i, 3, "%02X", bytes[i]);
    reading->value = text_value(reading->text);
}

static void decode_version(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    reading_printf(reading, "%u.%u", sample_at(sample, point->place.address),
                   sample_at(sample, point->place.address + 1u));
}

static void decode_slot_address(const struct point_def *point, const struct sample *sample,
                                struct reading *reading)
{
    decode_number(point, sample, reading);
    if (sample_at(sample, point->place.address) >> 8 == 0)
        reading->invalid = "the slot is empty";
}

/* The passwords lie directly behind the site name, and are never read. */
static const struct block_def blocks[] = {
    [ABOUT] = {FC_READ_HOLDING, AT_ABOUT, 16, URGENCY_STATE, SECOND},
    [CONTROLLERS] = {FC_READ_HOLDING, AT_CONTROLLERS, 1 + SLOTS, URGENCY_RECORDS, 10 * SECOND},
    [SITE] = {FC_READ_HOLDING, AT_SITE_NAME, STRING_REGISTERS, URGENCY_RECORDS, MINUTE},
    [GENERAL] = {FC_READ_HOLDING, 0x140, 5, URGENCY_INFO, 5 * MINUTE},
    [PORT_2] = {FC_READ_HOLDING, 0x100, 6, URGENCY_INFO, 5 * MINUTE},
    [PORT_3] = {FC_READ_HOLDING, 0x120, 6, URGENCY_INFO, 5 * MINUTE},
    [CALLOUT] = {FC_READ_HOLDING, AT_CALLOUT, (PHONE_REGISTERS + 1) * PHONES, URGENCY_INFO, 5 * MINUTE},
};

static const struct point_def points[] = {
    {"site_name", SITE, TEXT(AT_SITE_NAME, 2 * STRING_REGISTERS), decode_text, POINT_INFO,
     "Name of the site"},
    {"device_type", ABOUT, TEXT(AT_ABOUT, 2), decode_hex, POINT_INFO, "Type identifier, C53A"},
    {"device_name", ABOUT, TEXT(0x1a1, 4), decode_text, POINT_INFO, "Model, CIM3"},
    {"serial_number", ABOUT, TEXT(0x1a4, 8), decode_hex, POINT_INFO, "Serial number, in hexadecimal"},
    {"version.ths_software", ABOUT, TEXT(0x1a8, 4), decode_version, POINT_INFO, "THS software"},
    {"version.ths_protocol", ABOUT, TEXT(0x1aa, 4), decode_version, POINT_INFO, "THS protocol"},
    {"version.modbus_software", ABOUT, TEXT(0x1ac, 4), decode_version, POINT_INFO, "Modbus software"},
    {"version.modbus_protocol", ABOUT, TEXT(0x1ae, 4), decode_version, POINT_INFO, "Modbus protocol"},
    {"id", GENERAL, WORD(0x140), decode_number, POINT_INFO, "Its own unit address"},
    {"response_delay", GENERAL, WORD(0x141), decode_number, POINT_INFO, "Wait before each reply", "ms"},
    {"poll_bounds.upper", GENERAL, HIGH_BYTE(0x142), decode_number, POINT_INFO,
     "Highest controller address sought"},
    {"poll_bounds.lower", GENERAL, LOW_BYTE(0x142), decode_number, POINT_INFO,
     "Lowest controller address sought"},
    {"callout.requested", ABOUT, WORD(0x1a3), decode_flag, POINT_STATE, "It wants to call out"},
    {"callout.enabled", GENERAL, WORD(0x143), decode_flag, POINT_INFO, "Calling out is enabled"},
    {"callout.mode", GENERAL, WORD(0x144), decode_state, POINT_INFO, "Stop at the first answer, or call all",
     .states = callout_modes},
    {"callout.last_reason", CONTROLLERS, WORD(AT_CONTROLLERS), decode_state, POINT_INFO,
     "Why it last called out", .states = callout_reasons},
};

/* Addresses count from the start of the port's block. */
static const struct point_def port_points[] = {
    {"baud", 0, WORD(0), decode_baud, POINT_INFO, "Baud rate"},
    {"data_bits", 0, WORD(1), decode_number, POINT_INFO, "Data bits"},
    {"stop_bits", 0, WORD(2), decode_number, POINT_INFO, "Stop bits"},
    {"parity", 0, WORD(3), decode_state, POINT_INFO, "Parity", .states = parities},
    {"rx_timeout", 0, WORD(4), decode_number, POINT_INFO, "Silence that ends a frame", "ms"},
    {"line_protocol", 0, WORD(5), decode_state, POINT_INFO, "Electrical interface", .states = line_protocols},
};

/* Login. What a logged-out CIM does is not stated, so silence and exceptions both lead to a new one. */

static struct request login(const char *password, unsigned link, int line_protocol)
{
    uint8_t data[4 + 2 * STRING_REGISTERS] = {0};
    put_be16(data, link);
    put_be16(data + 2, (unsigned)line_protocol + 1);
    memcpy(data + 4, password, strnlen(password, 2 * STRING_REGISTERS));
    struct request request = pdu_write_registers(AT_LOGIN, data, sizeof data / 2);
    request.secret_from = PDU_WRITE_DATA_AT + 4;
    return request;
}

static enum access next_access(struct unit *unit, nanos now, struct request *request)
{
    const struct settings *settings = unit->settings;
    const struct state *state = unit->state;
    if (!settings->password.text || state->logged_in || state->attempt != LOGIN_IDLE ||
        now < state->next_login_at)
        return ACCESS_OPEN;
    *request = login(state->password, LINK_PLAIN_MODBUS, settings->line_protocol);
    return ACCESS_LOGIN;
}

static void login_replied(struct unit *unit, const struct reply *reply)
{
    struct state *state = unit->state;
    state->attempt = reply_heard(reply) ? LOGIN_ANSWERED : LOGIN_UNANSWERED;
}

static bool observe(struct unit *unit, const struct reply *reply, nanos now)
{
    const struct settings *settings = unit->settings;
    struct state *state = unit->state;
    bool just_tried = state->attempt != LOGIN_IDLE;
    state->logged_in = reply->result == RESULT_OK;
    if (state->logged_in || state->attempt == LOGIN_UNANSWERED) {
        state->useless_logins = 0;
        state->next_login_at = 0;
    } else if (just_tried && ++state->useless_logins >= 2) {
        state->next_login_at = now + earlier(state->useless_logins - 1, 8) * SECOND;
    }
    /* Fewer may be one dead controller or one bad address; any good reply starts the count again. */
    unit->problem =
        state->useless_logins >= 3 ? "password rejected: it answers the login, but no read" : NULL;
    state->attempt = LOGIN_IDLE;
    return reply->result == RESULT_EXCEPTION && settings->password.text && now >= state->next_login_at;
}

static const struct session session = {next_access, login_replied, observe};

static size_t list_controllers(const struct reply *reply, uint8_t addresses[256])
{
    size_t count = 0;
    for (size_t at = 2; at + 1 < reply->length; at += 2)
        if (reply->data[at] == TYPE_TSC800 && reply->data[at + 1] != 0)
            addresses[count++] = reply->data[at + 1];
    return count;
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)now;
    const struct settings *settings = unit->settings;
    uint8_t addresses[256];
    size_t count = block == CONTROLLERS && settings->discover ? list_controllers(reply, addresses) : 0;
    for (size_t i = 0; i < count; i++)
        unit->calls->discover(unit, addresses[i]);
    return (struct verdict){0};
}

/* Commands */

static const char *plan_word(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    const struct command_def *command = order->command;
    plan_add(plan, STEP_COMMAND, pdu_write_word(command->address, (unsigned)order->integer));
    plan->expected =
        command->takes == TAKES_FLAG ? flag_value(order->integer) : integer_value(order->integer);
    if (command->takes == TAKES_CHOICE)
        plan->expected = text_value(command->choices[order->integer]);
    if (command->choices == bauds && parse_integer(order->text, &plan->expected.integer)) {
        plan->expected.type = VALUE_INTEGER;
        if (plan->expected.integer > 19200)
            return "the port runs at no more than 19200 baud";
    }
    return NULL;
}

static const char *plan_string(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    const struct command_def *command = order->command;
    struct request *request =
        plan_text(plan, command->address, command->address >= AT_CALLOUT ? PHONE_REGISTERS : STRING_REGISTERS,
                  order->text);
    if (command->secret) {
        request->secret_from = PDU_WRITE_DATA_AT;
        plan->expected.type = VALUE_NONE;
    }
    return NULL;
}

static void password_sent(struct unit *unit, const struct order *order, bool acknowledged)
{
    struct state *state = unit->state;
    if (acknowledged)
        snprintf(state->password, sizeof state->password, "%s", order->text);
}

static const char *plan_slot(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    unsigned address = (unsigned)order->integer;
    plan_add(plan, STEP_COMMAND,
             pdu_write_word(order->command->address, address ? TYPE_TSC800 << 8 | address : 0));
    return NULL;
}

static enum proof judge_slot(const struct unit *unit, const struct order *order, const char **reason)
{
    (void)reason;
    char name[48];
    snprintf(name, sizeof name, "%s.%s", order->command->name, order->integer ? "address" : "type");
    return unit_shows(unit, name, order->integer ? integer_value(order->integer) : text_value("none"))
               ? PROOF_DONE
               : PROOF_NOT_DONE;
}

static const char *plan_fixed_modbus(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)order;
    const struct settings *settings = unit->settings;
    const struct state *state = unit->state;
    plan_add(plan, STEP_COMMAND, login(state->password, LINK_FIXED_MODBUS, settings->line_protocol));
    return settings->password.text ? NULL : "no password is configured";
}

#define LOCKOUT_WARNING "This can lock you out: change the configuration to match."
#define PORT_SETTING(key, kind, offset, ...)                                                  \
    {                                                                                         \
        "port2." key, kind, "Changes the port that we reach it on.", "port2." key, plan_word, \
            0x100 + (offset), __VA_ARGS__, .warning = LOCKOUT_WARNING                         \
    }

static const struct command_def commands[] = {
    {"site_name", TAKES_TEXT, "Stores a new site name.", "site_name", plan_string, AT_SITE_NAME, 0,
     2 * STRING_REGISTERS},
    {"password", TAKES_TEXT, "Changes the Modbus password.", NULL, plan_string, AT_MODBUS_PASSWORD, 1,
     2 * STRING_REGISTERS, .secret = true, .warning = LOCKOUT_WARNING, .sent = password_sent},
    {"ths_password", TAKES_TEXT, "Changes the password of the THS 2000 program.", NULL, plan_string,
     AT_THS_PASSWORD, 1, 2 * STRING_REGISTERS, .secret = true,
     .warning = "This can lock the THS 2000 program out."},
    {"fixed_modbus", TAKES_NOTHING, "Switches off its login and its modem.", NULL, plan_fixed_modbus,
     .warning = "This locks out the modem for good: only the vendor's Windows program can undo it."},
    {"id", TAKES_INTEGER, "Moves it to another unit address.", "id", plan_word, 0x140, 1, 247,
     .sets_address = true, .warning = LOCKOUT_WARNING},
    {"response_delay", TAKES_INTEGER, "Sets its wait before each reply, in ms.", "response_delay", plan_word,
     0x141, 0, 5000, .warning = "This can lock you out: the timeout must stay longer than the delay."},
    {"callout.enabled", TAKES_FLAG, "Enables or disables calling out.", "callout.enabled", plan_word, 0x143},
    {"callout.mode", TAKES_CHOICE, "Sets whom it calls.", "callout.mode", plan_word, 0x144,
     .choices = callout_modes},
    PORT_SETTING("baud", TAKES_CHOICE, 0, .choices = bauds,
                 .syntax = "1200, 2400, 4800, 9600, 14400 or 19200"),
    PORT_SETTING("data_bits", TAKES_INTEGER, 1, 7, 8),
    PORT_SETTING("stop_bits", TAKES_INTEGER, 2, 1, 2),
    PORT_SETTING("parity", TAKES_CHOICE, 3, .choices = parities),
    PORT_SETTING("rx_timeout", TAKES_INTEGER, 4, 0, UINT16_MAX),
    PORT_SETTING("line_protocol", TAKES_CHOICE, 5, .choices = line_protocols),
};

static void declare_ports(struct catalog *catalog)
{
    for (unsigned block = PORT_2; block <= PORT_3; block++)
        for (size_t i = 0; i < COUNT_OF(port_points); i++) {
            struct point_def *point = catalog_point(catalog, port_points[i]);
            point->name = arena_printf(catalog->arena, "port%u.%s", 2 + block - PORT_2, point->name);
            point->block = (uint16_t)block;
            point->place.address += blocks[block].address;
        }
}

static void declare_phone(struct catalog *catalog, unsigned number)
{
    uint16_t at = (uint16_t)(AT_CALLOUT + (number - 1) * (PHONE_REGISTERS + 1)),
             tries_at = at + PHONE_REGISTERS;
    const char *phone = arena_printf(catalog->arena, "callout.%u.number", number);
    const char *tries = arena_printf(catalog->arena, "callout.%u.attempts", number);
    catalog_point(catalog, (struct point_def){phone, CALLOUT, TEXT(at, 2 * PHONE_REGISTERS), decode_text,
                                              POINT_INFO, "Phone number"});
    catalog_point(catalog, (struct point_def){tries, CALLOUT, WORD(tries_at), decode_number, POINT_INFO,
                                              "Calls to try"});
    catalog_command(catalog, (struct command_def){phone, TAKES_TEXT, "Stores a phone number.", phone,
                                                  plan_string, at, 0, 2 * PHONE_REGISTERS});
    catalog_command(catalog, (struct command_def){tries, TAKES_INTEGER, "Sets how often it is tried.", tries,
                                                  plan_word, tries_at, 0, 9});
}

static void declare_slot(struct catalog *catalog, unsigned number)
{
    uint16_t at = (uint16_t)(AT_CONTROLLERS + number);
    const char *slot = arena_printf(catalog->arena, "controller.%u", number);
    catalog_point(catalog,
                  (struct point_def){arena_printf(catalog->arena, "%s.type", slot), CONTROLLERS,
                                     HIGH_BYTE(at), decode_state, POINT_INFO,
                                     "What is in this slot of its list", .states = controller_types});
    catalog_point(catalog, (struct point_def){arena_printf(catalog->arena, "%s.address", slot), CONTROLLERS,
                                              LOW_BYTE(at), decode_slot_address, POINT_INFO,
                                              "That controller's unit address"});
    catalog_command(catalog, (struct command_def){slot, TAKES_INTEGER,
                                                  "Lists the TSC 800 at this address; 0 empties the slot.",
                                                  arena_printf(catalog->arena, "%s.*", slot), plan_slot, at,
                                                  0, 255, .judge = judge_slot});
}

static void declare(struct catalog *catalog, const void *settings)
{
    (void)settings;
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        catalog_block(catalog, blocks[i])->period =
            i == ABOUT && catalog->poll ? catalog->poll : later(catalog->poll, blocks[i].period);
    catalog_points(catalog, points, COUNT_OF(points));
    catalog_commands(catalog, commands, COUNT_OF(commands));
    declare_ports(catalog);
    for (unsigned number = 1; number <= PHONES; number++)
        declare_phone(catalog, number);
    for (unsigned number = 1; number <= SLOTS; number++)
        declare_slot(catalog, number);
}

static void start(struct unit *unit, const void *memory, size_t size)
{
    (void)memory, (void)size;
    const struct settings *settings = unit->settings;
    struct state *state = unit->state;
    snprintf(state->password, sizeof state->password, "%s",
             settings->password.text ? settings->password.text : "");
}

static bool is_cim(const struct reply *reply, uint8_t unit)
{
    return reply_is_ok(reply, unit) && get_be16(reply->data) == TYPE_CIM;
}

const struct driver kohler_cim_driver = {
    .name = "kohler-cim",
    .summary = "Communication Interface Module 3.0, the way to TSC 800s",
    .maturity = "from the manual; not yet tried on hardware",
    .max_address = 255,
    .bauds = kohler_bauds,
    .rules = KOHLER_RULES,
    .quiet_before = kohler_pretransmit_delay,
    .keys = keys,
    .settings_size = sizeof(struct settings),
    .state_size = sizeof(struct state),
    .declare = declare,
    .start = start,
    .session = &session,
    .answered = answered,
    .secret_reads = {AT_THS_PASSWORD, AT_ABOUT - AT_THS_PASSWORD},
    .secret_writes = {AT_THS_PASSWORD, AT_ABOUT - AT_THS_PASSWORD},
    .lacks_function_6 = true,
    .fingerprints = (const struct fingerprint[]){{FC_READ_HOLDING, AT_ABOUT, 1, is_cim}, {0}},
    .behind = &tsc800_driver,
    .behind_list = {FC_READ_HOLDING, AT_CONTROLLERS, 1 + SLOTS, reply_is_ok},
    .list_behind = list_controllers,
};

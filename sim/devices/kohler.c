/* The CIM 3.0: a gateway with a login, in front of up to ten TSC 800s. */
#include "sim/devices/kohler.h"

#include <string.h>
#include <strings.h>

enum {
    PORT_2 = 0x100,
    PORT_3 = 0x120,
    OWN_ID = 0x140,
    RESPONSE_DELAY = 0x141,
    SITE_NAME = 0x150,
    THS_PASSWORD = 0x159,
    MODBUS_PASSWORD = 0x162,
    LINK_PROTOCOL = 0x180,
    LINE_PROTOCOL = 0x181,
    LOGIN_PASSWORD = 0x182,
    ABOUT = 0x1a0,
    CONTROLLERS = 0x501,
    CALLOUT = 0x600,
    REGISTERS = 0x636,
};

enum { TEXT_REGISTERS = 9, MAX_CONTROLLERS = 10, LINK_MODBUS = 1, LINK_FIXED_MODBUS = 2, TYPE_TSC800 = 2 };

static const struct area {
    unsigned first, count;
    bool writable;
} areas[] = {
    {PORT_2, 6, true},         {PORT_3, 6, true},  {OWN_ID, 5, true},           {SITE_NAME, 27, true},
    {LINK_PROTOCOL, 11, true}, {ABOUT, 16, false}, {CONTROLLERS - 1, 11, true}, {CALLOUT, 54, true},
};

struct kohler {
    struct sim_device device;
    struct secret password;
    bool discover;

    bool logged_in, fixed_modbus, refuses_aloud, pauses;
    int64_t logins;
    uint16_t registers[REGISTERS];
};

static const struct area *area_of(unsigned address, unsigned count)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        if (address >= areas[i].first && address + count <= areas[i].first + areas[i].count)
            return &areas[i];
    return NULL;
}

static void put_text(struct kohler *cim, unsigned first, const char *text)
{
    for (unsigned i = 0; i < TEXT_REGISTERS; i++)
        cim->registers[first + i] = text_register(text, i);
}

static const char *get_text(const struct kohler *cim, unsigned first, uint8_t text[2 * TEXT_REGISTERS + 1])
{
    for (unsigned i = 0; i < TEXT_REGISTERS; i++)
        put_word(text + 2 * i, cim->registers[first + i]);
    text[2 * TEXT_REGISTERS] = '\0';
    return (const char *)text;
}

static unsigned list_controllers(struct kohler *cim)
{
    unsigned count = 0;
    for (const struct sim_device *other = cim->device.line->devices; other; other = other->next)
        if (other->model == &tsc800_model && tsc800_find_cim(other) == &cim->device &&
            count < MAX_CONTROLLERS)
            cim->registers[CONTROLLERS + count++] = word_of(TYPE_TSC800, other->address);
    return count;
}

static void invent_controllers(struct kohler *cim)
{
    unsigned added = 0;
    for (int64_t step = 0; step < 255 && added < 2; step++) {
        int64_t address = (cim->device.address + step) % 255 + 1;
        if (!line_find_unit(cim->device.line, address)) {
            tsc800_add(&cim->device, address);
            added++;
        }
    }
    list_controllers(cim);
}

static const char *start(struct sim_device *device)
{
    static const int64_t rates[] = {57600, 38400, 19200, 14400, 9600, 4800, 2400, 1200};
    static const uint16_t parities[] = {2, 1, 0};
    static const uint16_t port_3[] = {4, 8, 1, 2, 40, 1};
    static const uint16_t about[] = {0xc53a, 0x4349, 0x4d33, 0, 0x0001, 0x0203, 0x0405, 0x0607,
                                     3,      1,      2,      4, 3,      5,      1,      6};
    struct kohler *cim = (struct kohler *)device;
    const struct sim_line *line = device->line;
    uint16_t rate = 4;
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        if (rates[i] == line->baud)
            rate = (uint16_t)i;
    const uint16_t port_2[] = {rate, 8, (uint16_t)line->stop_bits, parities[line->parity], 20, 2};
    const uint16_t general[] = {(uint16_t)device->address, 30, 0xff00, 0, 0};
    memcpy(&cim->registers[PORT_2], port_2, sizeof port_2);
    memcpy(&cim->registers[PORT_3], port_3, sizeof port_3);
    memcpy(&cim->registers[OWN_ID], general, sizeof general);
    memcpy(&cim->registers[ABOUT], about, sizeof about);
    put_text(cim, SITE_NAME, "SIMULATED SITE");
    put_text(cim, THS_PASSWORD, "thsuser");
    put_text(cim, MODBUS_PASSWORD, cim->password.text ? cim->password.text : "user");
    put_text(cim, CALLOUT, "5550100");
    for (unsigned number = 0; number < 3; number++)
        cim->registers[CALLOUT + 18 * number + 17] = 3;

    cim->pauses = true;
    cim->fixed_modbus = !cim->password.text;
    cim->registers[LINK_PROTOCOL] = cim->fixed_modbus ? LINK_FIXED_MODBUS : 0;
    if (!list_controllers(cim) && cim->discover)
        invent_controllers(cim);
    return NULL;
}

static void power_up(struct sim_device *device)
{
    ((struct kohler *)device)->logged_in = false;
}

static bool read_register(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    if (table != SIM_HOLDING || !area_of(address, 1))
        return false;
    *value = ((struct kohler *)device)->registers[address];
    return true;
}

enum verdict kohler_admit(const struct sim_device *cim, struct exchange *exchange)
{
    const struct kohler *gateway = (const struct kohler *)cim;
    if (!gateway || gateway->pauses) {
        exchange->piece = 16;
        exchange->pause = 25 * MILLISECOND;
    }
    if (gateway && !cim->powered)
        return SILENCE;
    if (gateway && !gateway->logged_in && !gateway->fixed_modbus)
        return gateway->refuses_aloud ? BAD_FUNCTION : SILENCE;
    if (exchange->function != READ_HOLDING && exchange->function != WRITE_REGISTERS)
        return BAD_FUNCTION;
    return exchange_is_well_formed(exchange) ? ANSWERED : BAD_VALUE;
}

static bool covers(const struct exchange *exchange, unsigned address)
{
    return address - exchange->address < exchange->count;
}

static void log_in(struct kohler *cim, const struct exchange *exchange)
{
    uint16_t link = cim->registers[LINK_PROTOCOL];
    if (covers(exchange, LINK_PROTOCOL) && link == LINK_FIXED_MODBUS) {
        line_break_rule(cim->device.line, SIM_RULE_FIXED_MODBUS, "%s was set to fixed Modbus",
                        cim->device.name);
        cim->fixed_modbus = true;
    }
    if (cim->registers[LINE_PROTOCOL] == 0) {
        cim->logged_in = false;
    } else if (covers(exchange, LOGIN_PASSWORD)) {
        uint8_t given[2 * TEXT_REGISTERS + 1], wanted[sizeof given];
        cim->logins++;
        cim->logged_in = link == LINK_MODBUS && strcasecmp(get_text(cim, LOGIN_PASSWORD, given),
                                                           get_text(cim, MODBUS_PASSWORD, wanted)) == 0;
    }
}

static void apply_settings(struct kohler *cim, const struct exchange *exchange)
{
    struct sim_device *device = &cim->device;
    if (exchange->address < THS_PASSWORD && covers(exchange, THS_PASSWORD))
        line_break_rule(device->line, SIM_RULE_SITE_NAME_OVERRUN, "%s: %u registers were written at 0x%x",
                        device->name, exchange->count, exchange->address);
    device->address = cim->registers[OWN_ID] & 0xff;
    if (!covers(exchange, RESPONSE_DELAY))
        return;
    for (struct sim_device *other = device->line->devices; other; other = other->next)
        if (other == device || (other->model == &tsc800_model && tsc800_find_cim(other) == device))
            other->delay = cim->registers[RESPONSE_DELAY] * MILLISECOND;
}

static enum verdict serve(struct sim_device *device, struct exchange *exchange)
{
    struct kohler *cim = (struct kohler *)device;
    if (exchange->unit == 0)
        return SILENCE;
    const struct area *area = area_of(exchange->address, exchange->count);
    bool login = exchange->function == WRITE_REGISTERS && area && area->first == LINK_PROTOCOL &&
                 exchange_is_well_formed(exchange);
    enum verdict verdict = kohler_admit(device, exchange);
    if (verdict != ANSWERED && !login)
        return verdict;
    if (exchange->function == READ_HOLDING)
        return answer_read(device, exchange, exchange->address);
    if (!area || !area->writable)
        return BAD_ADDRESS;

    for (unsigned i = 0; i < exchange->count; i++)
        cim->registers[exchange->address + i] = written_word(exchange, i);
    if (login)
        log_in(cim, exchange);
    else
        apply_settings(cim, exchange);
    exchange->operation = !login;
    return answer_write(exchange);
}

static void show(struct sim_device *device, struct buffer *out)
{
    const struct kohler *cim = (struct kohler *)device;
    uint8_t name[2 * TEXT_REGISTERS + 1];
    field_flag(out, "logged_in", cim->logged_in);
    field_flag(out, "fixed_modbus", cim->fixed_modbus);
    field_number(out, "logins", cim->logins);
    field_text(out, "site_name", get_text(cim, SITE_NAME, name));
}

static void end_login(struct call *call)
{
    power_up(call->target);
}

static void set_text(struct call *call)
{
    put_text(call->target, call->value[0] ? SITE_NAME : MODBUS_PASSWORD, call->text);
}

static const struct verb verbs[] = {
    {"logout", end_login},
    {"logged-out silence|exception", SETS(struct kohler, refuses_aloud)},
    {"pauses off|on", SETS(struct kohler, pauses)},
    {"password|site-name <text>", set_text},
    {NULL},
};

static const struct key keys[] = {
    {"password", KEY_SECRET, offsetof(struct kohler, password), .max = 2 * TEXT_REGISTERS},
    {"discover", KEY_FLAG, offsetof(struct kohler, discover)},
    {NULL},
};

const struct model kohler_model = {
    .driver = "kohler-cim",
    .size = sizeof(struct kohler),
    .keys = keys,
    .verbs = verbs,
    .spacing = SPACING_CIM,
    .delay = CIM_RESPONSE_DELAY,
    .start = start,
    .power_up = power_up,
    .serve = serve,
    .read = read_register,
    .show = show,
};

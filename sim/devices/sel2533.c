/* The SEL-2533's alarm sequences, and the device word that shows them. */
#include "sim/devices/sel2533.h"

#include <stdio.h>
#include <string.h>

enum { SEQUENCE_M, SEQUENCE_A, SEQUENCE_R };
enum { ROW_INPUTS = 2, ROW_LAMPS = 8, ROW_HORNS = 14, ROW_CONTACTS = 21, ROW_REMOTE = 53 };
enum { ROW_FAST = 79, ROW_SLOW = 85, HALARM = 0x40, CR_ALM = 0x20, STATUS_FAILED = 2 };

static void record_window(struct sel2533 *sel, const char *prefix, size_t index, bool asserted)
{
    char element[SER_NAME_SIZE];
    snprintf(element, sizeof element, "%s_%c%zu", prefix, (int)('A' + index / 2), index % 2 + 1);
    ser_record_change(sel, element, asserted);
}

static void enter(struct sel2533 *sel, size_t index, enum sel_state state)
{
    struct sel_window *window = &sel->windows[index];
    if (state == WINDOW_ACKNOWLEDGED && !window->input && sel->sequence != SEQUENCE_M)
        state = sel->sequence == SEQUENCE_A ? WINDOW_NORMAL : WINDOW_RINGBACK;
    if ((state == WINDOW_NORMAL) != (window->state == WINDOW_NORMAL))
        record_window(sel, "AP", index, state != WINDOW_NORMAL);
    window->state = state;
    window->horn = state == WINDOW_ALARM;
}

void sel_press(struct sel2533 *sel, enum sel_button button)
{
    static const char *const elements[] = {"SIL", "ACK", "RESET"};
    ser_record_change(sel, elements[button], true);
    for (size_t i = 0; i < SEL_WINDOWS; i++) {
        struct sel_window *window = &sel->windows[i];
        if (button == SEL_SILENCE)
            window->horn = false;
        else if (button == SEL_ACKNOWLEDGE && window->state == WINDOW_ALARM)
            enter(sel, i, WINDOW_ACKNOWLEDGED);
        else if (button == SEL_RESET && window->state >= WINDOW_ACKNOWLEDGED && !window->input)
            enter(sel, i, WINDOW_NORMAL);
    }
    ser_record_change(sel, elements[button], false);
}

static bool any_alarm(const struct sel2533 *sel)
{
    bool any = false;
    for (size_t i = 0; i < SEL_WINDOWS; i++)
        any |= sel->windows[i].state != WINDOW_NORMAL;
    return any;
}

/* OUT01 follows the critical alarm, as it does from the factory. */
bool sel_output(const struct sel2533 *sel, unsigned index)
{
    return sel->device.now < sel->pulse_ends[index] || (index == 0 && any_alarm(sel));
}

/* The device word lists most series from the high bit of a row downwards. */
static void set_in_series(struct sel2533 *sel, size_t first_row, size_t place, bool on)
{
    if (on)
        sel->rows[first_row + place / 8] |= (uint8_t)(0x80U >> place % 8);
}

static bool lamp_is_lit(const struct sel2533 *sel, enum sel_state state)
{
    if (!sel->lamp_toggles || state == WINDOW_NORMAL || state == WINDOW_ACKNOWLEDGED)
        return state != WINDOW_NORMAL;
    return sel->device.now / (state == WINDOW_ALARM ? SECOND / 4 : SECOND / 2) % 2 == 0;
}

static void build_device_word(struct sim_device *device)
{
    struct sel2533 *sel = (struct sel2533 *)device;
    memcpy(sel->rows, sel->extra_bits, SEL_ROWS);
    set_in_series(sel, 0, 0, sel->enabled);
    sel->rows[1] |= any_alarm(sel) ? CR_ALM : 0;
    for (size_t i = 0; i < SEL_STATUSES; i++)
        sel->rows[1] |= sel->statuses[i] == STATUS_FAILED ? HALARM : 0;
    for (size_t i = 0; i < SEL_WINDOWS; i++) {
        const struct sel_window *window = &sel->windows[i];
        size_t place = i / 2 * 8 + 2 + i % 2;
        set_in_series(sel, ROW_INPUTS, place, window->input);
        set_in_series(sel, ROW_LAMPS, place, lamp_is_lit(sel, window->state));
        set_in_series(sel, ROW_HORNS, place, window->horn);
        set_in_series(sel, ROW_FAST, place, window->state == WINDOW_ALARM);
        set_in_series(sel, ROW_SLOW, place, window->state == WINDOW_RINGBACK);
        set_in_series(sel, ROW_CONTACTS, i, window->input);
    }
    /* The outputs fill three rows unevenly: 1 to 3, 4 to 7, and 8 to 15. */
    for (unsigned i = 0; i < SEL_OUTPUTS; i++)
        set_in_series(sel, 29, i < 3 ? i : i < 7 ? i + 5 : i + 9, sel_output(sel, i));
    for (size_t i = 0; i < SEL_REMOTE_BITS; i++)
        set_in_series(sel, ROW_REMOTE, i, sel->remote_bits >> i & 1);
}

static const char *start(struct sim_device *device)
{
    struct sel2533 *sel = (struct sel2533 *)device;
    sel->enabled = true;
    ser_start(sel);
    terminal_start(sel);
    return NULL;
}

static void power_up(struct sim_device *device)
{
    struct sel2533 *sel = (struct sel2533 *)device;
    sel->remote_bits = 0;
    sel_reset_counters(sel);
    terminal_log_out(&sel->terminal);
    ser_record_text(sel, "Device Powered Up");
}

static void show(struct sim_device *device, struct buffer *out)
{
    static const char *const states[] = {"normal", "alarm", "acknowledged", "ringback"};
    const struct sel2533 *sel = (struct sel2533 *)device;
    bool horn = false;
    buffer_puts(out, ",\"windows\":{");
    for (size_t i = 0; i < SEL_WINDOWS; i++) {
        buffer_printf(out, "%s\"%c%zu\":\"%s\"", i ? "," : "", (int)('a' + i / 2), i % 2 + 1,
                      states[sel->windows[i].state]);
        horn |= sel->windows[i].horn;
    }
    buffer_puts(out, "}");
    field_flag(out, "horn", horn);
    field_number(out, "pulses", sel->pulses);
    field_number(out, "remote_bits", (int64_t)sel->remote_bits);
    field_number(out, "ser_rows", sel->ser.kept);
    field_number(out, "ser_level", sel->terminal.level);
    field_number(out, "wrong_passwords", sel->terminal.wrong_passwords);
}

static void set_input(struct call *call)
{
    struct sel2533 *sel = call->target;
    size_t index = (size_t)call->value[0];
    struct sel_window *window = &sel->windows[index];
    if (window->input == call->value[1])
        return;
    window->input = call->value[1];
    record_window(sel, "ALIN", index, window->input);
    if (window->state == WINDOW_ACKNOWLEDGED)
        enter(sel, index, WINDOW_ACKNOWLEDGED);
    else if (window->input)
        enter(sel, index, WINDOW_ALARM);
}

static void press(struct call *call)
{
    sel_press(call->target, (enum sel_button)call->value[0]);
}

static void enable(struct call *call)
{
    struct sel2533 *sel = call->target;
    if (sel->enabled != call->value[0])
        ser_record_text(sel, call->value[0] ? "Device Enabled" : "Device Disabled");
    sel->enabled = call->value[0];
}

static void set_status(struct call *call)
{
    struct sel2533 *sel = call->target;
    sel->statuses[call->value[0] - SEL_FIRST_STATUS] = (uint16_t)call->value[1];
}

static void set_extra_bit(struct call *call)
{
    uint8_t *row = &((struct sel2533 *)call->target)->extra_bits[call->value[0]];
    *row = (uint8_t)with_bit(*row, call->value[1], call->value[2]);
}

static void change_password(struct call *call)
{
    struct sel_terminal *terminal = &((struct sel2533 *)call->target)->terminal;
    snprintf(terminal->password, sizeof terminal->password, "%s", call->text);
}

static const struct verb verbs[] = {
    {"alarm a1|a2|b1|b2|c1|c2|d1|d2|e1|e2 off|on", set_input},
    {"press silence|acknowledge|reset", press},
    {"sequence m|a|r", SETS(struct sel2533, sequence)},
    {"remote-bits off|on", SETS(struct sel2533, remote_wired)},
    {"lamp-toggles off|on", SETS(struct sel2533, lamp_toggles)},
    {"enabled off|on", enable},
    {"selftest <150..169> <0..2>", set_status},
    {"bit <0..96> <0..7> off|on", set_extra_bit},
    {"password <text>", change_password},
    {"ser ...", ser_command},
    {NULL},
};

static const struct key keys[] = {
    {"ser_port", KEY_PATH, offsetof(struct sel2533, ser_port)},
    {"ser_baud", KEY_INTEGER, offsetof(struct sel2533, ser_baud), .fallback = "9600", .min = 50,
     .max = 4000000},
    {"password", KEY_SECRET, offsetof(struct sel2533, password), .max = SER_TEXT_SIZE - 1},
    {"date_format", KEY_CHOICE, offsetof(struct sel2533, date_format),
     .choices = (const char *const[]){"mdy", "ymd", "dmy", NULL}},
    {NULL},
};

const struct model sel2533_model = {
    .driver = "sel2533",
    .size = sizeof(struct sel2533),
    .keys = keys,
    .verbs = verbs,
    .delay = 2 * MILLISECOND,
    .start = start,
    .power_up = power_up,
    .advance = build_device_word,
    .serve = sel_serve,
    .read = sel_read,
    .show = show,
};

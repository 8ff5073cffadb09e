/* The SEL-2533's coils, clock and command region. */
#include <stdio.h>

#include "common/scalars.h"
#include "drivers/sel2533/sel2533.h"

/* From the manual's table; its prose gives other ranges. Coils 0 to 14 pulse real contacts. */
enum {
    COIL_SILENCE = 15,
    COIL_ACKNOWLEDGE,
    COIL_RESET,
    COIL_CON1,
    COIL_LATCH_RB01 = 19,
    COIL_PULSE_RB01 = 59
};
enum { OUTPUTS = 15, REMOTE_BITS = 40, LONGEST_PULSE = 30 };
enum { AT_COMMAND_REGION = 550, CODE_PULSE_OUT01 = 3, LAST_CODE = 25 };

/* The windows that a pushbutton would change. */
static unsigned waiting_windows(const struct unit *unit, const struct order *order)
{
    const uint8_t *rows = ((const struct sel_state *)unit->state)->rows;
    unsigned horns = sel_windows(rows, ROW_HORN), alarms = horns | sel_windows(rows, ROW_FAST);
    if (order->command->address != COIL_RESET)
        return order->command->address == COIL_SILENCE ? horns : alarms;
    return (sel_windows(rows, ROW_LAMP) | sel_windows(rows, ROW_SLOW)) & ~alarms &
           ~sel_windows(rows, ROW_INPUT);
}

static bool note_windows(struct unit *unit, struct order *order)
{
    ((struct sel_state *)unit->state)->before = waiting_windows(unit, order);
    return true;
}

static enum proof judge_windows(struct unit *unit, struct order *order, const char **reason)
{
    unsigned before = ((const struct sel_state *)unit->state)->before;
    if (!before) {
        *reason = "no window was waiting for it";
        return PROOF_NONE;
    }
    if ((waiting_windows(unit, order) & before) != before)
        return PROOF_DONE;
    *reason = "the windows did not change";
    return PROOF_NOT_DONE;
}

static struct request command_region(unsigned code, unsigned first, unsigned second)
{
    uint8_t data[6];
    put_be16(data, second);
    put_be16(data + 2, first);
    put_be16(data + 4, code);
    return pdu_write_registers(AT_COMMAND_REGION, data, 3);
}

static const char *plan_output(const struct unit *unit, const struct order *order, struct plan *plan)
{
    int64_t seconds;
    if (!*order->text || same_word(order->text, "pulse") || same_word(order->text, "true"))
        return plan_pulse(unit, order, plan);
    if (!parse_integer(order->text, &seconds) || seconds < 1 || seconds > LONGEST_PULSE)
        return "a pulse lasts from 1 to 30 whole seconds";
    plan_add(plan, STEP_COMMAND,
             command_region(CODE_PULSE_OUT01 + (unsigned)order->command->address, (unsigned)seconds, 0));
    return NULL;
}

static bool note_output(struct unit *unit, struct order *order)
{
    ((struct sel_state *)unit->state)->before = unit_shows(unit, order->command->shows, flag_value(true));
    return true;
}

/* A pulse may be over before the read-back, so only seeing it proves anything. */
static enum proof judge_output(struct unit *unit, struct order *order, const char **reason)
{
    *reason = "the pulse was not seen";
    bool before = ((const struct sel_state *)unit->state)->before;
    return !before && unit_shows(unit, order->command->shows, flag_value(true)) ? PROOF_DONE : PROOF_NONE;
}

static const char *plan_remote_bit(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    unsigned bit = order->command->address;
    bool set = same_word(order->text, "set");
    if (same_word(order->text, "pulse")) {
        plan_add(plan, STEP_COMMAND, pdu_write_coil(COIL_PULSE_RB01 + bit, true));
        return NULL;
    }
    if (!set && !same_word(order->text, "clear") && !parse_flag(order->text, &set))
        return "give set, clear or pulse";
    plan_add(plan, STEP_COMMAND, pdu_write_coil(COIL_LATCH_RB01 + bit, set));
    plan->expected = flag_value(set);
    return NULL;
}

static const char *plan_clock(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    const struct tm *time = &order->time;
    const int fields[] = {time->tm_sec,  time->tm_min,     time->tm_hour,
                          time->tm_mday, time->tm_mon + 1, time->tm_year + 1900};
    uint8_t data[2 * COUNT_OF(fields)];
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        put_be16(data + 2 * i, (unsigned)fields[i]);
    plan_add(plan, STEP_COMMAND, pdu_write_registers(AT_CLOCK, data, COUNT_OF(fields)));
    return NULL;
}

static enum proof judge_clock(struct unit *unit, struct order *order, const char **reason)
{
    (void)reason;
    enum { SECONDS_TO_READ_BACK = 3 };
    const struct value *clock = unit->calls->value(unit, "clock");
    struct tm shown = {0}, set = order->time;
    if (!clock || !read_device_time(clock->text, &shown))
        return PROOF_NOT_DONE;
    time_t ahead = timegm(&shown) - timegm(&set);
    return ahead >= 0 && ahead <= SECONDS_TO_READ_BACK ? PROOF_DONE : PROOF_NOT_DONE;
}

static const char *plan_command(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    char words[4][16] = {"", "0", "0"};
    int64_t numbers[3] = {0};
    bool good = sscanf(order->command->detail ? order->command->detail : order->text, "%15s %15s %15s %15s",
                       words[0], words[1], words[2], words[3]) < 4;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        good = good && parse_integer(words[i], &numbers[i]) && numbers[i] >= 0 && numbers[i] <= UINT16_MAX;
    if (!good || numbers[0] < CODE_PULSE_OUT01 || numbers[0] > LAST_CODE)
        return "give a code from 3 to 25 and up to two parameters, as in '23 1 4'";
    plan_add(plan, STEP_COMMAND,
             command_region((unsigned)numbers[0], (unsigned)numbers[1], (unsigned)numbers[2]));
    return NULL;
}

#define PUSHBUTTON(name, effect, coil, equation, bit)                                                     \
    {                                                                                                     \
        name, TAKES_NOTHING, effect, "window.*.state", plan_pulse, coil,                                  \
            .prepare = note_windows, .judge = judge_windows,                                              \
            .hint = "the unit's " equation " equation must include " bit ", which by default it does not" \
    }

static const struct command_def commands[] = {
    PUSHBUTTON("acknowledge", "Acknowledges all alarms.", COIL_ACKNOWLEDGE, "ACK", "RB_ACK"),
    PUSHBUTTON("silence", "Silences the horn.", COIL_SILENCE, "SIL", "RB_SIL"),
    PUSHBUTTON("reset", "Resets the windows whose inputs are normal again.", COIL_RESET, "RESET", "RB_RST"),
    {"con1", TAKES_NOTHING, "Pulses RB_CON1.", NULL, plan_pulse, COIL_CON1},
    {"clock", TAKES_TIME, "Sets its clock.", "clock", plan_clock, .judge = judge_clock,
     .hint = "IRIG-B overrides a time that is set"},
    {"reset_counters", TAKES_NOTHING, "Clears its Modbus counters.", "counter.received", plan_command,
     .detail = "22 1"},
    {"command", TAKES_OTHER, "Runs a code of the command region; codes 3 to 17 pulse real contacts.", NULL,
     plan_command, .syntax = "a code from 3 to 25, then up to two parameters"},
};

void sel_declare_commands(struct catalog *catalog)
{
    catalog_commands(catalog, commands, COUNT_OF(commands));
    for (int i = 0; i < OUTPUTS; i++) {
        const char *bit = arena_printf(catalog->arena, "bit.out%02d", i + 1);
        catalog_command(catalog, (struct command_def){bit + 4, TAKES_OTHER, "Pulses a real output contact.",
                                                      bit, plan_output, (uint16_t)i,
                                                      .syntax = "no value for 1 s, or 1 to 30 seconds",
                                                      .prepare = note_output, .judge = judge_output});
    }
    for (int i = 0; i < REMOTE_BITS; i++) {
        const char *bit = arena_printf(catalog->arena, "bit.rb%02d", i + 1);
        catalog_command(
            catalog, (struct command_def){bit + 4, TAKES_OTHER,
                                          "Changes a remote bit, and whatever the unit's logic ties to it.",
                                          bit, plan_remote_bit, (uint16_t)i,
                                          .syntax = "set (or true), clear (or false), or pulse"});
    }
}

#include "tests/day/commands.h"

#include <stdlib.h>
#include <string.h>

#include "sim/exchange.h"
#include "tests/day/diary.h"
#include "tests/day/dice.h"

/* A mechanism may be stuck. */
static bool breaker_moves(const struct command *command, struct sim_device *model, const char *value)
{
    (void)value;
    return sim_shown(model, "heads_for_closed") == (strcmp(command->state, "closed") == 0);
}

static bool relay_applies(const struct command *command, struct sim_device *model, const char *value)
{
    (void)value;
    return sim_shown(model, "applied_settings") >> (command->setting - 1) & 1;
}

static bool relay_forces(const struct command *command, struct sim_device *model, const char *value)
{
    (void)command;
    return sim_shown(model, "forced_contacts") >> strtol(value, NULL, 10) & 1;
}

static bool shows_at_once(const struct command *command, struct sim_device *model, const char *value)
{
    return command_is_shown(command, value, model);
}

static const struct command commands[] = {
    {BREAKER_CIM, "trip", NULL, 8, WRITE_COIL, 0, .fixed_word = COIL_ON, .point = "position", .state = "open",
     .protective = true, .took = breaker_moves},
    {BREAKER_CIM, "close", NULL, 10, WRITE_COIL, 1, .fixed_word = COIL_ON, .point = "position",
     .state = "closed", .took = breaker_moves},
    {BREAKER_CIM, "reclose_on", "<true|false>", 2, WRITE_COIL, 2, .value_is_word = true,
     .point = "reclose_on", .took = shows_at_once},
    {BREAKER_CIM, "lockout", "<true|false>", 2, WRITE_COIL, 4, .value_is_word = true, .point = "lockout"},
    {BREAKER_CIM, "address", "<3..9>", 2, WRITE_REGISTERS, 0, .value_is_word = true, .point = "address"},
    {BREAKER_CIM, "password", "<1000..1999>", 1, WRITE_REGISTERS, 2, .value_is_word = true},
    {BREAKER_CIM, "control_password", "<2000..2999>", 1, WRITE_REGISTERS, 3, .value_is_word = true},
    {BREAKER_CIM, "name", "Bay <1..99>", 1, WRITE_REGISTERS, 4, .fixed_word = 'B' << 8 | 'a',
     .point = "name"},
    {BREAKER_CIM, "clock", NULL, 1, WRITE_REGISTERS, 5},

    {KOHLER_CIM, "site_name", "Site <1..99>", 1, WRITE_REGISTERS, 0x150, .fixed_word = 'S' << 8 | 'i',
     .point = "site_name"},
    {KOHLER_CIM, "callout.1.attempts", "<0..9>", 1, WRITE_REGISTERS, 0x611, .value_is_word = true,
     .point = "callout.1.attempts"},

    {TSC800, "key", "next", 1, WRITE_REGISTERS, 0x400, .fixed_word = 0x0501},
    {TSC800, "end_test", NULL, 2, WRITE_REGISTERS, 0x400, .fixed_word = 0x0601, .point = "test_mode",
     .state = "none"},
    {TSC800, "start_offload_test", NULL, 1, WRITE_REGISTERS, 0x400, .fixed_word = 0x0701,
     .point = "test_mode", .state = "manual_offload"},
    {TSC800, "start_onload_test", NULL, 1, WRITE_REGISTERS, 0x400, .fixed_word = 0x0801, .point = "test_mode",
     .state = "manual_onload"},

    {SEL2533, "rb01", "<true|false>", 3, WRITE_COIL, 19, .value_is_word = true, .point = "bit.rb01"},
    {SEL2533, "out04", NULL, 1, WRITE_COIL, 3, .fixed_word = COIL_ON},
    {SEL2533, "silence", NULL, 1, WRITE_COIL, 15, .fixed_word = COIL_ON, .point = "window.a1.horn",
     .state = "false"},

    {METER, "a", "<1..65535>", 2, WRITE_REGISTER, 0, .value_is_word = true, .point = "a"},
    {METER, "run", "<true|false>", 1, WRITE_COIL, 4, .value_is_word = true, .point = "run"},

    {MELPRO, "setting.5", "<1..99>", 3, WRITE_COIL, 4, .fixed_word = COIL_ON, .setting = 5,
     .point = "setting.5", .took = relay_applies},
    {MELPRO, "setting.6", "<1..99>", 3, WRITE_COIL, 4, .fixed_word = COIL_ON, .setting = 6,
     .point = "setting.6", .took = relay_applies},
    {MELPRO, "force", "<0..5>", 3, WRITE_COIL, 26, .fixed_word = COIL_ON, .took = relay_forces},
    {MELPRO, "reset_leds", NULL, 2, WRITE_COIL, 0, .fixed_word = COIL_ON, .point = "led.1", .state = "false"},
    {MELPRO, "clear_faults", NULL, 1, WRITE_COIL, 1, .fixed_word = COIL_ON, .point = "fault.1.value.1",
     .state = "0", .saves_first = true},

    {BLOCK_UNIT, "channel.1.on", "<true|false>", 2, .channel = 1, .point = "channel.1.on",
     .took = shows_at_once},
    {BLOCK_UNIT, "channel.2.on", "<true|false>", 2, .channel = 2, .point = "channel.2.on",
     .took = shows_at_once},
    {BLOCK_UNIT, "reset", NULL, 1, .point = "channel.1.tripped", .state = "false"},
};

const struct command *command_any(enum family family)
{
    enum { GREATEST_WEIGHT = 10 };
    for (;;) {
        const struct command *command = &commands[dice_below(COUNT_OF(commands))];
        if (command->family == family && dice_below(GREATEST_WEIGHT) < command->weight)
            return command;
    }
}

const struct command *command_named(enum family family, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].family == family && strcmp(commands[i].name, name) == 0)
            return &commands[i];
    breach("the day has no command %s", name);
}

static bool is_telegram_for(const struct command *command, const char *value, const uint8_t *telegram,
                            size_t length)
{
    if (!command->channel)
        return length == 0;
    return length && (telegram[0] >> (command->channel - 1) & 1) == (strcmp(value, "true") == 0);
}

bool command_is_frame(const struct command *command, const char *value, const uint8_t *request, size_t length)
{
    if (!command->function)
        return is_telegram_for(command, value, request, length);
    struct exchange write;
    exchange_open(&write, 0, request, length);
    if (write.function != command->function || write.address != command->address)
        return false;
    uint16_t word = written_word(&write, 0);
    if (!command->value_is_word)
        return !command->fixed_word || word == command->fixed_word;
    if (command->function == WRITE_COIL)
        return word == (strcmp(value, "true") == 0 ? COIL_ON : 0);
    return word == strtol(value, NULL, 10);
}

bool command_is_shown(const struct command *command, const char *value, struct sim_device *model)
{
    if (!command->point)
        return false;
    const struct watch *watch =
        &family_watches[command->family][truth_watch_index(command->family, command->point)];
    return facts_agree(truth_of(watch, model), truth_of_text(command->state ? command->state : value));
}

#include "tests/day/truth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/day/diary.h"

static uint16_t look(struct sim_device *model, enum sim_table table, unsigned address)
{
    uint16_t word;
    if (!sim_look(model, table, (uint16_t)address, &word))
        breach("the model of %s has no address %u", sim_device_name(model), address);
    return word;
}

static bool breaker_is_not_closed(struct sim_device *model)
{
    return (look(model, SIM_HOLDING, 0) >> 3 & 3) != 2;
}

static bool switch_data_is_valid(struct sim_device *model)
{
    return look(model, SIM_HOLDING, 0x401) & 1;
}

static bool panel_is_enabled(struct sim_device *model)
{
    return look(model, SIM_DISCRETE, 7);
}

static const char *const positions[] = {"intermediate", "open", "closed", "bad"};
static const char *const causes[8] = {[1] = "relay", [2] = "manual", [4] = "scada"};
static const char *const sources[] = {"none", "src2", "src1", "both"};
static const char *const test_modes[8] = {[0] = "none", [4] = "manual_offload", [5] = "manual_onload"};

static const struct watch breaker[] = {
    {"position", SIM_HOLDING, 0, .shift = 3, .width = 2, .states = positions},
    {"trip_cause", SIM_HOLDING, 0, .shift = 5, .width = 3, .states = causes,
     .is_valid = breaker_is_not_closed},
    {"reclose_on", SIM_HOLDING, 0, .shift = 0, .width = 1},
    {"lockout", SIM_HOLDING, 0, .shift = 13, .width = 1},
    {"scada_disabled", SIM_HOLDING, 0, .shift = 15, .width = 1},
    {"address", SIM_HOLDING, 1},
    {"name", SIM_HOLDING, 0x200, .text_registers = 13},
    {NULL},
};

static const struct watch cim[] = {
    {"site_name", SIM_HOLDING, 0x150, .text_registers = 9},
    {"id", SIM_HOLDING, 0x140},
    {"callout.1.attempts", SIM_HOLDING, 0x611},
    {NULL},
};

static const struct watch transfer_switch[] = {
    {"data_valid", SIM_HOLDING, 0x401, .width = 1},
    {"load_on", SIM_HOLDING, 0x405, .shift = 4, .width = 2, .states = sources,
     .is_valid = switch_data_is_valid},
    {"test_mode", SIM_HOLDING, 0x406, .shift = 8, .width = 3, .states = test_modes,
     .is_valid = switch_data_is_valid},
    {"src1.undervoltage", SIM_HOLDING, 0x408, .width = 1, .is_valid = switch_data_is_valid},
    {"src1.voltage.ab", SIM_HOLDING, 0x40d, .is_valid = switch_data_is_valid},
    {"src1.frequency", SIM_HOLDING, 0x410, .divisor = 10, .is_valid = switch_data_is_valid},
    {NULL},
};

/* An input's address is its row times 8, plus its bit. */
static const struct watch panel[] = {
    {"enabled", SIM_DISCRETE, 7},
    {"window.a1.input", SIM_DISCRETE, 2 * 8 + 5, .is_valid = panel_is_enabled},
    {"window.b2.input", SIM_DISCRETE, 3 * 8 + 4, .is_valid = panel_is_enabled},
    {"window.a1.horn", SIM_DISCRETE, 14 * 8 + 5, .is_valid = panel_is_enabled},
    {"window.a1.state", SIM_DISCRETE, 8 * 8 + 5, .is_valid = panel_is_enabled, .only_state = "normal"},
    {"bit.alin_a1", SIM_DISCRETE, 2 * 8 + 5, .is_valid = panel_is_enabled},
    {"bit.rb01", SIM_DISCRETE, 53 * 8 + 7},
    {NULL},
};

static const struct watch meter[] = {
    {"a", SIM_HOLDING, 0}, {"b", SIM_HOLDING, 10}, {"c", SIM_HOLDING, 20}, {"run", SIM_COIL, 4}, {NULL},
};

static const struct watch relay[] = {
    {"led.1", SIM_DISCRETE, 2},
    {"led.2", SIM_DISCRETE, 3},
    {"selfdiag.rom", SIM_DISCRETE, 176},
    {"measurement.1", SIM_INPUT, 0, .is_melpro_number = true},
    {"measurement.2", SIM_INPUT, 1, .is_melpro_number = true},
    {"measurement.3", SIM_INPUT, 2, .is_melpro_number = true},
    {"setting.5", SIM_HOLDING, 4, .divisor = 100},
    {"setting.6", SIM_HOLDING, 5, .divisor = 100},
    {"fault.1.element.1", SIM_DISCRETE, 16},
    {"fault.1.value.1", SIM_INPUT, 179, .is_melpro_number = true},
    {"fault.2.value.2", SIM_INPUT, 179 + 24 + 1, .is_melpro_number = true},
    {NULL},
};

static const struct watch fuses[] = {
    {"channel.1.on", SIM_INPUT, 0, .shift = 0, .width = 1},
    {"channel.2.on", SIM_INPUT, 0, .shift = 1, .width = 1},
    {"channel.3.on", SIM_INPUT, 0, .shift = 2, .width = 1},
    {"channel.1.tripped", SIM_INPUT, 1, .shift = 0, .width = 1},
    {"channel.2.tripped", SIM_INPUT, 1, .shift = 1, .width = 1},
    {"channel.1.current", SIM_INPUT, 3, .divisor = 16},
    {"channel.2.current", SIM_INPUT, 4, .divisor = 16},
    {NULL},
};

const struct watch *const family_watches[FAMILIES] = {
    [BREAKER_CIM] = breaker, [KOHLER_CIM] = cim, [TSC800] = transfer_switch, [SEL2533] = panel,
    [METER] = meter,         [MELPRO] = relay,   [BLOCK_UNIT] = fuses,
};

size_t truth_watch_index(enum family family, const char *point)
{
    for (size_t i = 0; family_watches[family][i].point; i++)
        if (strcmp(family_watches[family][i].point, point) == 0)
            return i;
    breach("%s is not watched", point);
}

static struct fact number_fact(double number)
{
    return (struct fact){.exists = true, .number = number};
}

/* FNV-1a */
static struct fact text_fact(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (uint8_t)*text) * 16777619U;
    return number_fact(hash);
}

static struct fact text_of(const struct watch *watch, struct sim_device *model)
{
    char text[32] = "";
    for (size_t i = 0; i < watch->text_registers; i++) {
        uint16_t word = look(model, watch->table, watch->address + (unsigned)i);
        text[2 * i] = (char)(word >> 8);
        text[2 * i + 1] = (char)word;
    }
    return text_fact(text);
}

static double melpro_number(unsigned word)
{
    double exponent = word >> 10 & 15;
    double size = (word & 0x3ff) / 100.0 * pow(10, word & 0x4000 ? -exponent : exponent);
    return word & 0x8000 ? -size : size;
}

struct fact truth_of(const struct watch *watch, struct sim_device *model)
{
    if (watch->is_valid && !watch->is_valid(model))
        return (struct fact){.exists = false};
    if (watch->text_registers)
        return text_of(watch, model);
    unsigned field = look(model, watch->table, watch->address);
    if (watch->width)
        field = field >> watch->shift & ((1U << watch->width) - 1);
    if (watch->states)
        return watch->states[field] ? text_fact(watch->states[field]) : (struct fact){.exists = false};
    if (watch->is_melpro_number)
        return number_fact(melpro_number(field));
    return number_fact(watch->divisor > 0 ? field / watch->divisor : field);
}

struct fact truth_of_value(const struct watch *watch, const struct value *value)
{
    if (value->type == VALUE_NONE)
        return (struct fact){.exists = false};
    if (value->type == VALUE_TEXT && watch->only_state)
        return number_fact(strcmp(value->text, watch->only_state) == 0 ? 0 : 1);
    if (value->type == VALUE_TEXT)
        return text_fact(value->text);
    if (value->type == VALUE_FLAG || value->type == VALUE_INTEGER)
        return number_fact((double)value->integer);
    return number_fact(value->number);
}

struct fact truth_of_text(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    if (!*end)
        return number_fact(number);
    if (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)
        return number_fact(text[0] == 't' ? 1 : 0);
    return text_fact(text);
}

bool facts_agree(struct fact one, struct fact other)
{
    return one.exists && other.exists && fabs(one.number - other.number) <= 1e-12 * fabs(one.number);
}

#include "cli/sunspec/models.h"

#include <string.h>

#include "common/arena.h"

/* How a value is held, and what it holds if the device does not implement it. */
struct form {
    const char *keys;
    unsigned registers;
};

static const struct form U16 = {.keys = "type: u16, no_value: 0xFFFF", .registers = 1};
static const struct form I16 = {.keys = "type: i16, no_value: 0x8000", .registers = 1};
static const struct form COUNTER = {.keys = "type: u32, no_value: 0", .registers = 2};
static const struct form FLOAT = {.keys = "type: f32", .registers = 2};
static const struct form FLAGS = {.keys = "type: u32, no_value: 0xFFFFFFFF, kind: state", .registers = 2};
static const struct form CODE = {.keys = "type: u16, no_value: 0xFFFF, kind: state", .registers = 1};
static const struct form SETTING = {.keys = "type: u16, no_value: 0xFFFF, kind: info, poll: 1h",
                                    .registers = 1};
static const struct form LONG_TEXT = {.keys = "type: string, length: 16, kind: info, poll: 1h",
                                      .registers = 16};
static const struct form SHORT_TEXT = {.keys = "type: string, length: 8, kind: info, poll: 1h",
                                       .registers = 8};
static const struct form INVERTER_STATE = {
    .keys = "type: u16, no_value: 0xFFFF, states: {1: \"off\", 2: sleeping, 3: starting, 4: producing, "
            "5: throttled, 6: shutting_down, 7: fault, 8: standby}",
    .registers = 1};

/* Values that follow one another. Those with a unit share the scale register after them, or are all floats.
 */
struct group {
    const char *name;
    const char *parts; /* between blanks; each is added to the name, except "*" */
    const struct form *form;
    const char *unit;
    bool float_has_no_unit;
};

#define PHASES "* a b c"
#define BOTH_WAYS "exported exported.a exported.b exported.c imported imported.a imported.b imported.c"
#define QUADRANTS "q1 q1.a q1.b q1.c q2 q2.a q2.b q2.c q3 q3.a q3.b q3.c q4 q4.a q4.b q4.c"

static const struct group common[] = {
    {.name = "manufacturer", .form = &LONG_TEXT},
    {.name = "model", .form = &LONG_TEXT},
    {.name = "options", .form = &SHORT_TEXT},
    {.name = "version", .form = &SHORT_TEXT},
    {.name = "serial_number", .form = &LONG_TEXT},
    {.name = "address", .form = &SETTING},
    {0},
};

static const struct group inverter[] = {
    {.name = "current", .parts = PHASES, .form = &U16, .unit = "A"},
    {.name = "voltage", .parts = "ab bc ca a b c", .form = &U16, .unit = "V"},
    {.name = "power", .form = &I16, .unit = "W"},
    {.name = "frequency", .form = &U16, .unit = "Hz"},
    {.name = "apparent_power", .form = &I16, .unit = "VA"},
    {.name = "reactive_power", .form = &I16, .unit = "var"},
    {.name = "power_factor", .form = &I16, .unit = "%"},
    {.name = "energy", .form = &COUNTER, .unit = "Wh"},
    {.name = "dc.current", .form = &U16, .unit = "A"},
    {.name = "dc.voltage", .form = &U16, .unit = "V"},
    {.name = "dc.power", .form = &I16, .unit = "W"},
    {.name = "temperature", .parts = "cabinet heat_sink transformer other", .form = &I16, .unit = "°C"},
    {.name = "state", .form = &INVERTER_STATE},
    {.name = "vendor_state", .form = &CODE},
    {.name = "events", .parts = "1 2", .form = &FLAGS},
    {.name = "vendor_events", .parts = "1 2 3 4", .form = &FLAGS},
    {0},
};

static const struct group meter[] = {
    {.name = "current", .parts = PHASES, .form = &I16, .unit = "A"},
    {.name = "voltage", .parts = "to_neutral a b c between_phases ab bc ca", .form = &I16, .unit = "V"},
    {.name = "frequency", .form = &I16, .unit = "Hz"},
    {.name = "power", .parts = PHASES, .form = &I16, .unit = "W"},
    {.name = "apparent_power", .parts = PHASES, .form = &I16, .unit = "VA"},
    {.name = "reactive_power", .parts = PHASES, .form = &I16, .unit = "var"},
    {.name = "power_factor", .parts = PHASES, .form = &I16, .unit = "%", .float_has_no_unit = true},
    {.name = "energy", .parts = BOTH_WAYS, .form = &COUNTER, .unit = "Wh"},
    {.name = "apparent_energy", .parts = BOTH_WAYS, .form = &COUNTER, .unit = "VAh"},
    {.name = "reactive_energy", .parts = QUADRANTS, .form = &COUNTER, .unit = "varh"},
    {.name = "events", .form = &FLAGS},
    {0},
};

/* The models of one range differ only in how many phases they fill in. */
static const struct model {
    unsigned first_id, last_id;
    const char *name;
    const struct group *groups;
    bool has_floats;
} models[] = {
    {.first_id = 1, .last_id = 1, .name = "common", .groups = common},
    {.first_id = 101, .last_id = 103, .name = "inverter", .groups = inverter},
    {.first_id = 111, .last_id = 113, .name = "inverter", .groups = inverter, .has_floats = true},
    {.first_id = 201, .last_id = 204, .name = "meter", .groups = meter},
    {.first_id = 211, .last_id = 214, .name = "meter", .groups = meter, .has_floats = true},
};

static const struct model *find_model(unsigned id)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (id >= models[i].first_id && id <= models[i].last_id)
            return &models[i];
    return NULL;
}

const char *sunspec_model_name(unsigned id)
{
    const struct model *model = find_model(id);
    return model ? model->name : NULL;
}

/* A group as one model lays it out. */
struct layout {
    const struct form *form;
    const char *parts, *unit;
    bool is_scaled;
    unsigned registers; /* with the scale register */
};

static struct layout layout_of(const struct group *group, bool has_floats)
{
    bool is_float = has_floats && group->unit;
    struct layout layout = {.form = is_float ? &FLOAT : group->form,
                            .parts = group->parts ? group->parts : "*",
                            .unit = is_float && group->float_has_no_unit ? NULL : group->unit,
                            .is_scaled = group->unit && !is_float};
    for (const char *part = layout.parts; part; part = strchr(part + 1, ' '))
        layout.registers += layout.form->registers;
    if (layout.is_scaled)
        layout.registers++;
    return layout;
}

static void append_group(struct buffer *out, const char *prefix, const char *name, struct layout layout,
                         unsigned address)
{
    unsigned scale_register = address + layout.registers - 1;
    for (const char *part = layout.parts; *part; address += layout.form->registers) {
        size_t length = strcspn(part, " ");
        buffer_printf(out, "- {name: %s.%s", prefix, name);
        if (*part != '*')
            buffer_printf(out, ".%.*s", (int)length, part);
        buffer_printf(out, ", table: holding, address: %u, %s", address, layout.form->keys);
        if (layout.is_scaled)
            buffer_printf(out, ", scale_register: %u", scale_register);
        if (layout.unit)
            buffer_printf(out, ", unit: \"%s\"", layout.unit);
        buffer_puts(out, "}\n");
        part += length + strspn(part + length, " ");
    }
}

void sunspec_model_points(struct sunspec_place place, const char *prefix, struct buffer *out)
{
    const struct model *model = find_model(place.id);
    unsigned offset = 0;
    for (const struct group *group = model->groups; group->name; group++) {
        struct layout layout = layout_of(group, model->has_floats);
        if (offset + layout.registers > place.length)
            return;
        append_group(out, prefix, group->name, layout, place.address + offset);
        offset += layout.registers;
    }
}

#include "sim/device_commands.h"

#include "sim/device_clock.h"

static void show(struct call *call)
{
    struct sim_device *device = call->target;
    field_flag(call->fields, "power", device->powered);
    field_number(call->fields, "address", device->address);
    field_number(call->fields, "requests", (int64_t)device->counters.requests);
    field_number(call->fields, "answers", (int64_t)device->counters.answers);
    field_number(call->fields, "operations", (int64_t)device->counters.operations);
    field_number(call->fields, "writes", (int64_t)device->counters.writes);
    field_flag(call->fields, "connected", device->connected);
    field_seconds(call->fields, "clock_offset", device->clock_offset);
    if (device->model->show)
        device->model->show(device, call->fields);
}

static void power(struct call *call)
{
    model_power(call->target, call->value[0]);
}

static void reset(struct call *call)
{
    model_power(call->target, false);
    model_power(call->target, true);
}

static void readdress(struct call *call)
{
    model_set_address(call->target, call->value[0]);
}

static void stop_clock(struct call *call)
{
    model_stop_clock(call->target, call->value[0]);
}

static void offset_clock(struct call *call)
{
    struct sim_device *device = call->target;
    device->clock_offset = call->value[0] ? -call->value[1] : call->value[1];
}

static void peek(struct call *call)
{
    uint16_t value;
    if (model_read(call->target, (enum sim_table)call->value[0], (unsigned)call->value[1], &value))
        field_number(call->fields, "value", value);
    else
        call_fail(call, "the device has no such address");
}

static void add_override(struct call *call)
{
    struct sim_device *device = call->target;
    struct override *entry = model_find_override(device, call->value[0], call->value[1]);
    if (!entry && device->override_count == MAX_OVERRIDES) {
        call_fail(call, "a device holds at most %d overrides; release some", MAX_OVERRIDES);
        return;
    }
    if (!entry)
        entry = &device->overrides[device->override_count++];
    bool refused = call->count == 2;
    *entry = (struct override){
        .table = (enum sim_table)call->value[0],
        .address = (uint16_t)call->value[1],
        .value = refused ? 0 : (uint16_t)call->value[2],
        .refused = refused,
    };
}

static void release(struct call *call)
{
    struct sim_device *device = call->target;
    struct override *entry = model_find_override(device, call->value[0], call->value[1]);
    if (entry)
        *entry = device->overrides[--device->override_count];
}

static void release_all(struct call *call)
{
    struct sim_device *device = call->target;
    device->override_count = 0;
}

const struct verb device_verbs[] = {
    {"show", show},
    {"power off|on", power},
    {"reset", reset},
    {"connected off|on", SETS(struct sim_device, connected)},
    {"address <0..255>", readdress},
    {"clock run|stop", stop_clock},
    {"delay <duration>", SETS(struct sim_device, delay)},
    {"rest <duration>", SETS(struct sim_device, rest)},
    {"clock ahead|behind <duration>", offset_clock},
    {"peek " TABLE_CHOICE " <0..65535>", peek},
    {"override " TABLE_CHOICE " <0..65535> <0..65535>", add_override},
    {"refuse " TABLE_CHOICE " <0..65535>", add_override},
    {"release " TABLE_CHOICE " <0..65535>", release},
    {"release all", release_all},
    {NULL},
};

#include "sim/device.h"

struct sim_device *model_create(struct sim_line *line, const struct model *model)
{
    struct sim_device *device = arena_alloc(&line->site->arena, model->size);
    device->line = line;
    device->model = model;
    device->name = "";
    device->delay = model->delay;
    device->now = device->powered_since = line->site->started;
    device->powered = true;

    struct sim_device **end = &line->devices;
    while (*end)
        end = &(*end)->next;
    return *end = device;
}

struct sim_device *line_find_unit(const struct sim_line *line, int64_t unit)
{
    struct sim_device *device = unit ? line->devices : NULL;
    while (device && device->address != unit)
        device = device->next;
    return device;
}

void device_advance(struct sim_device *device, nanos now)
{
    device->now = later(device->now, now);
    if (device->model->advance)
        device->model->advance(device);
}

void device_power(struct sim_device *device, bool on)
{
    bool coming_up = on && !device->powered;
    device->powered = on;
    if (!coming_up)
        return;
    device->powered_since = device->now;
    if (device->model->power_up)
        device->model->power_up(device);
}

static bool touches_refused_address(const struct sim_device *device, const struct exchange *exchange)
{
    for (size_t i = 0; i < device->override_count; i++) {
        const struct override *entry = &device->overrides[i];
        if (entry->refused && exchange->function != DIAGNOSE && entry->table == exchange_table(exchange) &&
            entry->address >= exchange->address && entry->address - exchange->address < exchange->count)
            return true;
    }
    return false;
}

bool device_serve(struct sim_device *device, struct exchange *exchange, nanos now)
{
    device_advance(device, now);
    enum verdict verdict =
        touches_refused_address(device, exchange) ? BAD_ADDRESS : device->model->serve(device, exchange);
    if (exchange->operation) {
        device_count_operation(device);
        device_advance(device, now);
    }
    if (verdict == ANSWERED)
        return true;
    exchange->reply[0] = exchange->function | 0x80;
    exchange->reply[1] = (uint8_t)verdict;
    exchange->reply_length = 2;
    return verdict != SILENCE && !device->model->never_refuses;
}

static struct override *find_override(struct sim_device *device, int64_t table, int64_t address)
{
    for (size_t i = 0; i < device->override_count; i++)
        if (device->overrides[i].table == table && device->overrides[i].address == address)
            return &device->overrides[i];
    return NULL;
}

bool model_read(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    const struct override *entry = find_override(device, table, address);
    if (!entry || entry->refused)
        return device->model->read(device, table, address, value);
    *value = entry->value;
    return true;
}

void device_count_operation(struct sim_device *device)
{
    device->counters.operations++;
    device->counters.last_operation = device->now;
}

nanos device_wall(const struct sim_device *device, nanos when)
{
    const struct sim_site *site = device->line->site;
    return site->wall_at_start + (when - site->started) + device->clock_offset;
}

struct tm device_calendar(const struct sim_device *device)
{
    time_t seconds = device_wall(device, device->now) / SECOND;
    struct tm fields;
    localtime_r(&seconds, &fields);
    return fields;
}

bool device_set_calendar(struct sim_device *device, struct tm fields)
{
    if (!calendar_is_valid(&fields) || fields.tm_year > 199)
        return false;
    fields.tm_isdst = -1;
    device->clock_offset += mktime(&fields) * SECOND - device_wall(device, device->now);
    return true;
}

bool sim_peek(struct sim_device *device, enum sim_table table, uint16_t address, nanos now, uint16_t *value)
{
    device_advance(device, now);
    return model_read(device, table, address, value);
}

const struct sim_device_counters *sim_device_counters(const struct sim_device *device)
{
    return &device->counters;
}

static void show(struct call *call)
{
    struct sim_device *device = call->target;
    field_flag(call->fields, "power", device->powered);
    field_number(call->fields, "address", device->address);
    field_number(call->fields, "requests", (int64_t)device->counters.requests);
    field_number(call->fields, "answers", (int64_t)device->counters.answers);
    field_number(call->fields, "operations", (int64_t)device->counters.operations);
    field_seconds(call->fields, "clock_offset", device->clock_offset);
    if (device->model->show)
        device->model->show(device, call->fields);
}

static void power(struct call *call)
{
    device_power(call->target, call->value[0]);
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
    struct override *entry = find_override(device, call->value[0], call->value[1]);
    if (!entry && device->override_count == MAX_OVERRIDES) {
        call_fail(call, "a device holds at most %d overrides; release some", MAX_OVERRIDES);
        return;
    }
    if (!entry)
        entry = &device->overrides[device->override_count++];
    bool refused = call->count == 2;
    *entry = (struct override){(enum sim_table)call->value[0], (uint16_t)call->value[1],
                               refused ? 0 : (uint16_t)call->value[2], refused};
}

static void release(struct call *call)
{
    struct sim_device *device = call->target;
    struct override *entry = find_override(device, call->value[0], call->value[1]);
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

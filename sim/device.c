#include "sim/device.h"

#include <string.h>

struct sim_device *model_create(struct sim_line *line, const struct model *model, nanos now)
{
    struct sim_device *device = arena_alloc(&line->site->arena, model->size);
    device->line = line;
    device->model = model;
    device->name = "";
    device->delay = model->delay;
    device->now = device->powered_since = now;
    device->clock_stopped_at = device->accepted.due = NEVER;
    device->thinks_until = LONG_AGO;
    device->powered = device->connected = true;

    struct sim_device **end = &line->devices;
    while (*end)
        end = &(*end)->next;
    *end = device;
    return device;
}

/* Events */

static void report(struct sim_device *device, struct sim_event *event)
{
    const struct sim_site *site = device->line->site;
    if (event->kind == SIM_WRITE)
        device->counters.writes++;
    if (event->kind == SIM_OPERATED) {
        device->counters.operations++;
        device->counters.last_operation = device->now;
    }
    event->device = device;
    event->time = device->now;
    if (site->observer)
        site->observer(site->observer_context, event);
}

nanos model_written_at(const struct sim_device *device, const struct exchange *exchange)
{
    return exchange->accepted_earlier ? device->accepted.written_at : device->now;
}

static void report_exchange(struct sim_device *device, enum sim_event_kind kind,
                            const struct exchange *exchange)
{
    struct sim_event event = {
        .kind = kind,
        .request = exchange->request,
        .length = exchange->request_length,
        .purpose = model_purpose(device, exchange),
        .written_at = model_written_at(device, exchange),
        .from_client = exchange->from_client,
        .from_other = exchange->from_other,
    };
    report(device, &event);
}

void model_was_read(struct sim_device *device, const uint8_t *request, size_t length)
{
    report(device, &(struct sim_event){.kind = SIM_READ, .request = request, .length = length});
}

void model_got_write(struct sim_device *device, const uint8_t *request, size_t length)
{
    report(device, &(struct sim_event){.kind = SIM_WRITE, .request = request, .length = length});
}

void model_operated(struct sim_device *device, const uint8_t *request, size_t length, nanos written_at)
{
    report(device, &(struct sim_event){
                       .kind = SIM_OPERATED, .request = request, .length = length, .written_at = written_at});
}

void model_recorded(struct sim_device *device, int64_t record, const char *text)
{
    report(device, &(struct sim_event){.kind = SIM_RECORDED, .record = record, .text = text});
}

/* Time and power */

static void step_to(struct sim_device *device, nanos time)
{
    device->now = later(device->now, time);
    if (device->model->advance)
        device->model->advance(device);
}

static enum verdict carry_out(struct sim_device *device, struct exchange *exchange)
{
    enum verdict verdict = device->model->serve(device, exchange);
    if (exchange->operation) {
        step_to(device, device->now);
        report_exchange(device, SIM_OPERATED, exchange);
    }
    return verdict;
}

static void carry_out_accepted(struct sim_device *device)
{
    struct accepted_write *accepted = &device->accepted;
    struct exchange exchange;
    exchange_open(&exchange, accepted->unit, accepted->request, accepted->length);
    exchange.accepted_earlier = true;
    accepted->due = NEVER;
    carry_out(device, &exchange);
}

static nanos next_change(const struct sim_device *device)
{
    nanos own = device->model->next_change ? device->model->next_change(device) : NEVER;
    return earlier(own, device->accepted.due);
}

void model_advance(struct sim_device *device, nanos now)
{
    for (nanos due = next_change(device); due <= now; due = next_change(device)) {
        step_to(device, due);
        if (due == device->accepted.due)
            carry_out_accepted(device);
    }
    step_to(device, now);
}

void model_power(struct sim_device *device, bool on)
{
    if (on == device->powered)
        return;
    device->powered = on;
    device->accepted.due = NEVER;
    if (!on)
        return;
    device->powered_since = device->now;
    if (device->model->power_up)
        device->model->power_up(device);
}

void model_set_address(struct sim_device *device, int64_t address)
{
    device->address = address;
    if (device->model->readdress)
        device->model->readdress(device);
}

/* Requests */

bool model_is_broadcast(const struct sim_line *line, const struct exchange *exchange)
{
    if (exchange->unit != 0)
        return false;
    for (const struct sim_device *device = line->devices; device && line->protocol; device = device->next)
        if (device->address == 0)
            return false;
    return true;
}

bool model_is_addressed(const struct sim_device *device, const struct exchange *exchange)
{
    if (!device->connected)
        return false;
    if (model_is_broadcast(device->line, exchange))
        return true;
    if (device->model->is_addressed)
        return device->model->is_addressed(device, exchange);
    return exchange->unit == device->address;
}

enum sim_purpose model_purpose(const struct sim_device *device, const struct exchange *exchange)
{
    if (device->model->purpose && exchange_writes(exchange) && exchange_is_well_formed(exchange))
        return device->model->purpose(exchange);
    return SIM_OPERATION;
}

static bool touches_refused_address(const struct sim_device *device, const struct exchange *exchange)
{
    for (size_t i = 0; i < device->override_count; i++) {
        const struct override *entry = &device->overrides[i];
        if (entry->refused && exchange->function != DIAGNOSE && entry->table == exchange_table(exchange) &&
            exchange_covers(exchange, entry->address))
            return true;
    }
    return false;
}

static enum verdict accept_for_later(struct sim_device *device, const struct exchange *exchange)
{
    struct accepted_write *accepted = &device->accepted;
    if (accepted->due != NEVER)
        return DEVICE_BUSY;
    accepted->written_at = device->now;
    accepted->due = device->now + exchange->put_off_for;
    accepted->unit = exchange->unit;
    accepted->length = exchange->request_length;
    memcpy(accepted->request, exchange->request, exchange->request_length);
    return STILL_WORKING;
}

static bool lacks_login(const struct sim_device *device, const struct exchange *exchange)
{
    bool needs_login = device->model->may_operate && model_purpose(device, exchange) != SIM_LOGIN;
    return needs_login && !device->model->may_operate(device);
}

static enum verdict judge(struct sim_device *device, struct exchange *exchange)
{
    if (touches_refused_address(device, exchange))
        return BAD_ADDRESS;
    if (exchange->handling == CARRIED_OUT || lacks_login(device, exchange))
        return carry_out(device, exchange);
    if (exchange->handling == PUT_OFF)
        return accept_for_later(device, exchange);
    return answer_write(exchange);
}

bool model_serve(struct sim_device *device, struct exchange *exchange, nanos now)
{
    model_advance(device, now);
    bool writes = exchange_writes(exchange);
    if (writes)
        report_exchange(device, SIM_WRITE, exchange);
    device->line->rules_waived = device->unconfigured || exchange->from_other;
    enum verdict verdict = judge(device, exchange);
    device->line->rules_waived = false;
    if (verdict != ANSWERED) {
        answer_exception(exchange, (uint8_t)verdict);
        bool refuses = verdict != SILENCE && !device->model->never_refuses;
        if (refuses)
            report_exchange(device, SIM_REFUSED, exchange);
        return refuses;
    }
    if (!writes)
        report_exchange(device, SIM_READ, exchange);
    return true;
}

struct override *model_find_override(struct sim_device *device, int64_t table, int64_t address)
{
    for (size_t i = 0; i < device->override_count; i++)
        if (device->overrides[i].table == table && device->overrides[i].address == address)
            return &device->overrides[i];
    return NULL;
}

bool model_read(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    const struct override *entry = model_find_override(device, table, address);
    if (!entry || entry->refused)
        return device->model->read(device, table, address, value);
    *value = entry->value;
    return true;
}

enum verdict model_answer_read(struct sim_device *device, struct exchange *exchange, unsigned first)
{
    if (!exchange_is_well_formed(exchange))
        return BAD_VALUE;
    enum sim_table table = exchange_table(exchange);
    uint8_t *data = exchange->reply + 2;
    memset(data, 0, exchange_data_bytes(exchange));
    for (unsigned i = 0; i < exchange->count; i++) {
        uint16_t value;
        if (first + i > UINT16_MAX || !model_read(device, table, first + i, &value))
            return BAD_ADDRESS;
        if (table >= SIM_INPUT)
            put_word(data + 2 * i, value);
        else if (value)
            data[i / 8] |= (uint8_t)(1U << i % 8);
    }
    exchange->reply[0] = exchange->function;
    exchange->reply[1] = (uint8_t)exchange_data_bytes(exchange);
    exchange->reply_length = 2 + exchange_data_bytes(exchange);
    return ANSWERED;
}

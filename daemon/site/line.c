/* Runs a line: starts what the scheduler chooses, and hands each reply to whom it concerns. */
#include "daemon/line.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "daemon/control.h"

#define LOAD_WINDOW (2 * SECOND)
#define FAREWELL_PATIENCE (150 * MILLISECOND)
#define SHORTEST_PROBE (30 * MILLISECOND)

enum { PROBES_PER_PATIENT_ONE = 8 };

struct device *line_add_device(struct line *line, struct device_config *config)
{
    struct device **tail = &line->devices;
    while (*tail)
        tail = &(*tail)->next_on_line;
    *tail = device_create(line, config);
    site_add_device(line->site, *tail);
    return *tail;
}

struct device *line_device_at(const struct line *line, uint8_t address)
{
    struct device *device = line->devices;
    while (device && device->unit.address != address)
        device = device->next_on_line;
    return device;
}

struct line *line_create(struct site *site, struct port_config *config, struct wire wire, nanos now)
{
    struct line *line = must_alloc(sizeof *line), **tail = &site->lines;
    while (*tail)
        tail = &(*tail)->next;
    *tail = line;
    line->site = site;
    line->config = config;
    line->now = line->load_at = now;
    line->idle = true;
    link_init(&line->link, config, wire);
    for (size_t i = 0; i < config->device_count; i++)
        line_add_device(line, &config->devices[i]);
    for (struct device *device = line->devices; device; device = device->next_on_line)
        for (struct device *gate = line->devices; gate && device->config->via; gate = gate->next_on_line)
            if (strcmp(gate->name, device->config->via) == 0)
                device->gate = gate;
    return line;
}

static void finish_raw_read(struct line *line, const struct reply *reply)
{
    struct raw_read *read = line->raw_reads;
    line->raw_reads = read->next;
    read->done(read, reply, line);
}

static void drop_work(struct line *line, const char *reason)
{
    while (line->raw_reads)
        finish_raw_read(line, &(struct reply){.result = RESULT_LINK});
    for (struct device *device = line->devices; device; device = device->next_on_line)
        control_interrupt(device, reason);
}

void line_free(struct line *line)
{
    struct line **place = &line->site->lines;
    while (*place != line)
        place = &(*place)->next;
    *place = line->next;
    drop_work(line, "cimd was stopping");
    site_remove_devices(line->site, line);
    while (line->devices) {
        struct device *device = line->devices;
        line->devices = device->next_on_line;
        device_free(device);
    }
    link_free(&line->link);
    port_config_release(line->config);
    free(line);
}

void line_wake(struct line *line)
{
    if (!line->running)
        line->link.wire.wake(line->link.wire.context);
}

static void record_port(struct line *line, const char *reason)
{
    char name[POINT_NAME_SIZE];
    snprintf(name, sizeof name, "port:%s", line->config->name);
    site_record_link(line->site, name, reason);
}

void line_opened(struct line *line, nanos now)
{
    bool was_down = line->state == LINE_DOWN;
    line->now = now;
    line->state = LINE_UP;
    line->link.protocol->open(&line->link, now);
    /* After a reload, the line that this one replaces may have remembered more while it wound down. */
    for (struct device *device = line->devices; device && !line->requests; device = device->next_on_line)
        device_start(device);
    if (was_down || !line->requests)
        record_port(line, NULL);
    if (!was_down)
        return;
    log_line(LOG_NOTICE, "%s: the port is back", line->config->name);
    for (struct device *device = line->devices; device; device = device->next_on_line)
        health_regain_port(device);
}

void line_reopening(struct line *line)
{
    if (line->state == LINE_UP)
        line->state = LINE_OPENING;
}

void line_received(struct line *line, const uint8_t *bytes, size_t length, nanos now)
{
    if (line->state == LINE_UP && line->link.protocol->receive)
        line->link.protocol->receive(&line->link, bytes, length, now);
}

void line_retire(struct line *line, bool hurry)
{
    line->retiring = true;
    site_remove_devices(line->site, line);
    for (struct device *device = line->devices; device; device = device->next_on_line) {
        control_wind_down(device, hurry);
        for (size_t i = 0; i < device->block_count && !device->operation; i++)
            device->blocks[i].served = device->blocks[i].wanted;
        device->witness = NULL;
        device->requeue = true;
    }
    line_wake(line);
}

void line_read_raw(struct line *line, struct raw_read *read)
{
    struct raw_read **tail = &line->raw_reads;
    while (*tail)
        tail = &(*tail)->next;
    *tail = read;
    line_wake(line);
}

double line_load(const struct line *line, nanos now)
{
    double elapsed = (double)(now - line->load_at);
    return line->load + (!line->idle - line->load) * elapsed / (elapsed + (double)LOAD_WINDOW);
}

/* Transactions */

static void trace(struct line *line, bool heard)
{
    const struct link *link = &line->link;
    const struct host *host = &line->site->host;
    const struct device *device =
        line->task.purpose == PURPOSE_LOGIN ? line->task.device->gate : line->task.device;
    uint8_t bytes[RTU_MAX + 8];
    char storage[200], unit[16];
    struct buffer meaning = BUFFER_ON(storage);
    if (!heard) {
        buffer_puts(&meaning, line->task.purpose == PURPOSE_LOGIN      ? "login: "
                              : line->task.purpose == PURPOSE_FAREWELL ? "logout: "
                                                                       : "");
        link->protocol->describe(&link->request, &meaning);
    } else if (link->reply.result == RESULT_OK) {
        buffer_printf(&meaning, link->reply.length ? "%zu bytes of data" : "acknowledged",
                      link->reply.length);
    } else {
        buffer_puts(&meaning, reply_heard(&link->reply) ? exception_text(link->reply.exception)
                                                        : health_reason(device, link->reply.result));
    }
    snprintf(unit, sizeof unit, "unit %u", link->request.unit);
    host->trace(host->context,
                &(struct frame){line->config->name, device ? device->name : unit, link->protocol->name,
                                storage, heard, bytes, link->protocol->show(link, heard, bytes),
                                host->wall_time(host->context),
                                heard && reply_heard(&link->reply) ? link->latency : -1});
}

static void conclude(struct line *line, nanos now)
{
    struct link *link = &line->link;
    const struct task *task = &line->task;
    link->phase = LINK_IDLE;
    if (line->site->traced)
        trace(line, true);
    if (task->device && !link->request.broadcast)
        task->device->results[link->reply.result]++;
    /* If that was the late reply, this request's own is still to come, and must not be talked over. */
    if (task->device && link->doubtful)
        link->reserved_until = later(link->reserved_until, link->sent_at + task->device->slowest +
                                                               link->transmission + link->character);
    /* A serial server that holds an unanswered command back must not deliver it later. */
    if (task->purpose == PURPOSE_STEP && !reply_heard(&link->reply) && !link->request.broadcast &&
        line->state == LINE_UP)
        link->wire.purge(link->wire.context);
    if (task->purpose == PURPOSE_RAW)
        finish_raw_read(line, &link->reply);
    else if (task->purpose == PURPOSE_STEP)
        control_step_replied(task->device, &link->reply, link->doubtful, now);
    else if (task->purpose != PURPOSE_FAREWELL && link->reply.result != RESULT_LINK)
        health_conclude(task, &link->reply, now);
    if (task->device)
        task->device->requeue = true;
}

void line_lost(struct line *line, const char *reason, nanos now)
{
    bool news = line->state != LINE_DOWN;
    line->now = now;
    line->state = LINE_DOWN;
    text_printable(line->reason, sizeof line->reason, reason, strlen(reason));
    if (line->link.phase == LINK_BUSY) {
        /* The device may have the request, and answer it once the port is back. */
        line->link.protocol->expire(&line->link, now);
        line->link.reply = (struct reply){.result = RESULT_LINK};
        line->link.phase = LINK_DONE;
    }
    if (line->link.phase == LINK_DONE)
        conclude(line, now);
    if (!news)
        return;
    log_line(LOG_WARNING, "%s: %s", line->config->name, line->reason);
    record_port(line, line->reason);
    for (struct device *device = line->devices; device; device = device->next_on_line)
        health_lose(device, line->reason);
    drop_work(line, line->reason);
}

/* An unknown unit may be of any family, so it gets the slowest rules of all. */
static struct line_rules rules_for(const struct line *line, const struct device *device)
{
    if (device)
        return device->rules;
    struct line_rules slowest = {0};
    for (const struct driver *const *driver = drivers; *driver; driver++) {
        struct line_rules rules = device_rules(line->config, &(struct device_config){.driver = *driver});
        slowest = (struct line_rules){
            later(slowest.timeout, rules.timeout), later(slowest.quiet_before, rules.quiet_before),
            later(slowest.quiet_after, rules.quiet_after), later(slowest.spacing, rules.spacing),
            later(slowest.reply_pauses, rules.reply_pauses)};
    }
    return slowest;
}

/* Most probes wait only as long as devices on this line have needed. A slower reply is still noticed. */
static nanos probe_patience(const struct line *line, const struct device *device)
{
    nanos slowest = device->slowest;
    bool shared = false;
    for (const struct device *other = line->devices; other; other = other->next_on_line)
        if (other->contact == CONTACT_ONLINE) {
            shared = true;
            slowest = later(slowest, other->slowest);
        }
    bool patient = !shared || !device->probe_at ||
                   device->probes % PROBES_PER_PATIENT_ONE == PROBES_PER_PATIENT_ONE - 1 ||
                   device_has_demands(device);
    return patient ? device->rules.timeout : earlier(device->rules.timeout, SHORTEST_PROBE + 2 * slowest);
}

/* Puts a login or a ping in the task's place where the session calls for one. False if nothing may be sent.
 */
static bool pass_gate(struct line *line, struct task *task, nanos now)
{
    struct device *gate = task->device->gate;
    struct request request;
    enum access access =
        gate->driver->session ? gate->driver->session->next(&gate->unit, now, &request) : ACCESS_OPEN;
    if (access == ACCESS_OPEN || (access != ACCESS_LOGIN && task->purpose != PURPOSE_READ))
        return true;
    if (access == ACCESS_CLOSED) {
        health_deny(task->device, now);
        return false;
    }
    task->purpose = access == ACCESS_LOGIN ? PURPOSE_LOGIN : PURPOSE_PING;
    /* Until we know whether the line echoes, the answer to a loopback cannot be told; a refused read can. */
    if (access == ACCESS_LOGIN || line->link.echo != ECHO_UNKNOWN)
        line->link.request = request;
    line->link.request.unit = gate->unit.address;
    return true;
}

static bool compose_read(struct line *line, struct task *task, nanos now)
{
    struct device *device = task->device;
    struct request *request = &line->link.request;
    const struct block_def *def = &task->block->def;
    *request = pdu_read(def->function, def->address, def->count);
    request->misprinted_count = def->misprinted_count;
    if (device->driver->ask)
        device->driver->ask(&device->unit, (unsigned)(task->block - device->blocks), request);
    request->unit = device->unit.address;
    if (task->probe)
        line->link.patience = probe_patience(line, device);
    return pass_gate(line, task, now);
}

/* Fills in the link's request. False if there turns out to be nothing to send. */
static bool compose(struct line *line, struct task *task, nanos now)
{
    struct link *link = &line->link;
    struct device *device = task->device;
    if (task->purpose == PURPOSE_RAW) {
        struct raw_read *read = line->raw_reads;
        link->request = read->request;
        link->rules.timeout = link->patience = read->timeout ? read->timeout : link->patience;
        if (device && !read->login_tried) {
            read->login_tried = true;
            pass_gate(line, task, now);
        }
        return true;
    }
    if (task->purpose == PURPOSE_READ)
        return compose_read(line, task, now);
    if (task->purpose == PURPOSE_STEP) {
        if (control_wants_login(device) && pass_gate(line, task, now) && task->purpose == PURPOSE_LOGIN)
            return true;
        return control_take_step(device, &link->request, now);
    }
    const struct session *session = device->driver->session;
    device->said_farewell = true;
    link->patience = earlier(link->patience, FAREWELL_PATIENCE);
    bool open = session && session->farewell && session->farewell(&device->unit, &link->request);
    link->request.unit = device->unit.address;
    return open;
}

static void start(struct line *line, struct task task, struct line_rules rules, nanos now)
{
    struct link *link = &line->link;
    link->rules = rules;
    link->patience = rules.timeout;
    if (!compose(line, &task, now))
        return;
    task.ticket = site_ticket(line->site);
    line->task = task;
    line->turn = task.turn;
    line->routine_turn = task.routine_turn;
    line->served_raw = task.purpose == PURPOSE_RAW;
    line->requests++;
    if (task.device) {
        task.device->requests++;
        task.device->asked_at = now;
    }
    link->protocol->start(link, now);
    if (line->site->traced)
        trace(line, false);
}

static void note_late_reply(struct line *line)
{
    struct device *device = line_device_at(line, (uint8_t)line->link.late_unit);
    line->link.late_unit = -1;
    if (!device)
        return;
    device->requeue = true;
    /* It is there after all, only slower than a short probe waits. */
    if (device->contact == CONTACT_OFFLINE)
        device->probes = PROBES_PER_PATIENT_ONE - 1;
}

static nanos run(struct line *line, nanos now)
{
    struct link *link = &line->link;
    for (;;) {
        if (link->phase == LINK_BUSY && now >= link->deadline)
            link->protocol->expire(link, now);
        if (link->phase == LINK_BUSY) {
            line->finished = line->retiring && !line->operation_count && link->protocol->longest_exchange;
            return link->deadline;
        }
        if (link->phase == LINK_DONE)
            conclude(line, now);
        if (link->late_unit >= 0)
            note_late_reply(line);
        while (line->raw_reads && line->state == LINE_DOWN)
            finish_raw_read(line, &(struct reply){.result = RESULT_LINK});

        nanos wake = NEVER;
        for (struct device *device = line->devices; device; device = device->next_on_line)
            wake = earlier(wake, earlier(health_watch(device, now), control_advance(device, now)));
        struct task task = line->state == LINE_UP ? scheduler_choose(line, now, &wake) : (struct task){0};
        line->load = line_load(line, now);
        line->load_at = now;
        line->idle = !task.purpose;
        line->finished = line->retiring && line->idle && !line->operation_count;
        if (line->idle)
            return wake;
        struct line_rules rules = rules_for(line, task.device);
        nanos ready_at = link_ready_at(link, &rules);
        if (ready_at > now)
            return earlier(wake, ready_at);
        start(line, task, rules, now);
    }
}

nanos line_run(struct line *line, nanos now)
{
    line->now = now;
    line->running = true;
    nanos wake = run(line, now);
    line->running = false;
    return wake;
}

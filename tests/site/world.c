#include "tests/site/world.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/log.h"

#define START (1000 * SECOND)
#define WALL_AT_ZERO (1772360102 * SECOND - START) /* 2026-03-01T10:15:02Z */
#define COMMIT_TIME (5 * MILLISECOND)

struct world world;
const struct caller engineer = {1000, 7, "operator", "test", true},
                    bystander = {1001, 8, "bystander", "test", false};

static struct {
    char directory[32];
    size_t files;
    uint64_t ticket;
    nanos commit_at;
    struct memory {
        char key[POINT_NAME_SIZE];
        struct buffer bytes;
    } memories[16];
    struct buffer answer;
} backstage;

/* The host */

static nanos wall_time(void *context)
{
    (void)context;
    return WALL_AT_ZERO + world.now + world.clock_step;
}

static bool clock_is_synchronised(void *context)
{
    (void)context;
    return world.clock_is_synchronised;
}

static uint64_t next_number(void *context)
{
    (void)context;
    static uint64_t count;
    return count += 2;
}

static uint64_t record(void *context, const struct event *event)
{
    (void)context;
    if (!world.forgets_events || strcmp(event->kind, "device") == 0)
        buffer_printf(&world.events, "%s %s %s %s\n", event->kind, event->point, event->value, event->fields);
    backstage.commit_at = earlier(backstage.commit_at, world.now + COMMIT_TIME);
    return ++backstage.ticket;
}

static struct buffer *memory_of(const char *key)
{
    struct memory *memory = backstage.memories;
    while (*memory->key && strcmp(memory->key, key) != 0)
        memory++;
    assert_true(memory + 1 < backstage.memories + COUNT_OF(backstage.memories));
    snprintf(memory->key, sizeof memory->key, "%s", key);
    return &memory->bytes;
}

static void remember(void *context, const char *key, const void *bytes, size_t size)
{
    (void)context;
    buffer_clear(memory_of(key));
    buffer_append(memory_of(key), bytes, size);
}

static const void *recall(void *context, const char *key, size_t *size)
{
    (void)context;
    *size = memory_of(key)->length;
    return memory_of(key)->data;
}

static void ignore(void *context)
{
    (void)context;
}

static void print_frame(void *context, const struct frame *frame)
{
    (void)context;
    printf("%.4f %s %s %s:", (double)world.now / SECOND, frame->port, frame->device, frame->meaning);
    for (size_t i = 0; i < frame->length && i < 12; i++)
        printf(" %02x", frame->bytes[i]);
    printf("\n");
}

static void keep_log_line(int priority, const char *line)
{
    (void)priority;
    world.log_lines++;
    if (!world.forgets_events)
        buffer_printf(&world.log, "%s\n", line);
}

/* The wire */

static nanos send_bytes(void *context, const uint8_t *frame, size_t length)
{
    struct world_port *port = context;
    if (world.on_send)
        world.on_send(port, frame);
    sim_feed(port->far_end, frame, length, world.now);
    return world.now;
}

static nanos set_level(void *context, bool high)
{
    return send_bytes(context, (const uint8_t *)(high ? "1" : "0"), 1);
}

static bool get_level(void *context)
{
    return ((struct world_port *)context)->level;
}

static void wake(void *context)
{
    ((struct world_port *)context)->wake = world.now;
}

static void serve(struct world_port *port)
{
    uint8_t bytes[2048];
    bool up = sim_line_is_up(port->far_end, world.now), due = port->wake <= world.now;
    for (size_t count; sim_deadline(port->far_end) <= world.now;)
        if ((count = sim_take(port->far_end, world.now, bytes, sizeof bytes)) && port->line) {
            port->level = bytes[count - 1] == '1';
            line_received(port->line, bytes, count, world.now);
            due = true;
        }
    if (!port->line)
        return;
    if (up != (port->line->state == LINE_UP)) {
        if (up)
            line_opened(port->line, world.now);
        else
            line_lost(port->line, "unplugged", world.now);
        due = true;
    }
    if (due)
        port->wake = line_run(port->line, world.now);
    if (due && world.after_run)
        world.after_run(port);
}

void pass(nanos duration)
{
    for (nanos end = world.now + duration;;) {
        if (backstage.commit_at <= world.now) {
            backstage.commit_at = NEVER;
            site_journal_progress(&world.site, world.disk_fails ? world.site.committed : backstage.ticket,
                                  backstage.ticket);
        }
        nanos next = NEVER;
        for (struct world_port *port = world.ports; port != world.ports + world.port_count; port++) {
            serve(port);
            next = earlier(next, earlier(port->wake, sim_deadline(port->far_end)));
        }
        next = earlier(next, backstage.commit_at);
        if (next > end) {
            world.now = later(world.now, end);
            return;
        }
        world.now = later(world.now, next) + world.lateness;
        world.lateness = 0;
    }
}

/* Beginning and end */

static const char *file_path(size_t index)
{
    static char path[64];
    snprintf(path, sizeof path, "%s/ports.d/%c.yaml", backstage.directory, (int)('a' + index));
    return path;
}

void world_start(void)
{
    struct config config;
    struct mistakes mistakes = {0};
    if (!config_load(&config, backstage.directory, &mistakes))
        fail_msg("%s", buffer_text(&mistakes.report));
    mistakes_free(&mistakes);
    world.site = (struct site){{NULL, wall_time, clock_is_synchronised, next_number, record, remember, recall,
                                NULL, ignore, ignore, print_frame},
                               .traced = getenv("CIMD_TRACE")};
    for (world.port_count = 0; config.ports; world.port_count++) {
        struct port_config *taken = config.ports;
        struct world_port *port = &world.ports[world.port_count];
        config.ports = taken->next;
        *port = (struct world_port){.far_end = sim_find_line(world.sim, taken->name), .wake = world.now};
        sim_whole_frames(port->far_end, world.forgets_events);
        port->line =
            line_create(&world.site, taken,
                        (struct wire){port, send_bytes, set_level, get_level, ignore, wake}, world.now);
    }
    config_free(&config);
}

void world_stop(void)
{
    for (struct world_port *port = world.ports; port != world.ports + world.port_count; port++) {
        if (port->line)
            line_free(port->line);
        port->line = NULL;
        port->wake = NEVER;
    }
}

void world_begin(const char *port, ...)
{
    char ports[64];
    setenv("TZ", "UTC", 1);
    log_redirect(keep_log_line);
    snprintf(backstage.directory, sizeof backstage.directory, "/tmp/cimd-world-XXXXXX");
    assert_non_null(mkdtemp(backstage.directory));
    snprintf(ports, sizeof ports, "%s/ports.d", backstage.directory);
    mkdir(ports, 0700);
    va_list rest;
    va_start(rest, port);
    for (; port; port = va_arg(rest, const char *)) {
        FILE *file = fopen(file_path(backstage.files++), "we");
        assert_true(file && fputs(port, file) >= 0 && fclose(file) == 0);
    }
    va_end(rest);
    struct mistakes mistakes = {0};
    world.now = START;
    backstage.commit_at = NEVER;
    world.sim = sim_load(backstage.directory, world.seed + 1, world.now, wall_time(NULL), &mistakes);
    if (!world.sim)
        fail_msg("%s", buffer_text(&mistakes.report));
    mistakes_free(&mistakes);
    world_start();
}

/* Whatever a test was about, it may have broken no rule of any device. */
int world_end(void **state)
{
    (void)state;
    uint64_t broken = sim_broken_rules(world.sim);
    if (broken)
        print_error("%s\n", sim("stats"));
    world_stop();
    sim_free(world.sim);
    char ports[64];
    while (backstage.files)
        unlink(file_path(--backstage.files));
    snprintf(ports, sizeof ports, "%s/ports.d", backstage.directory);
    rmdir(ports);
    rmdir(backstage.directory);
    for (size_t i = 0; i < COUNT_OF(backstage.memories); i++)
        buffer_free(&backstage.memories[i].bytes);
    buffer_free(&backstage.answer);
    buffer_free(&world.events);
    buffer_free(&world.log);
    memset(&backstage, 0, sizeof backstage);
    memset(&world, 0, sizeof world);
    return broken ? -1 : 0;
}

/* Looking and acting */

const char *sim(const char *format, ...)
{
    char command[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    if (world.site.traced)
        printf("%.4f > %s\n", (double)world.now / SECOND, command);
    buffer_clear(&backstage.answer);
    if (!sim_command(world.sim, command, world.now, &backstage.answer))
        fail_msg("%s: %s", command, buffer_text(&backstage.answer));
    return buffer_text(&backstage.answer);
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("'%s' is not in: %s", part, text);
}

struct point *point(const char *name)
{
    const char *rest;
    const struct device *device = site_device_of(&world.site, name, &rest);
    struct point *found = device ? device_point(device, rest) : NULL;
    if (!found) {
        fail_msg("there is no point %s", name);
        abort();
    }
    return found;
}

const char *shown(const char *name)
{
    static char storage[600];
    struct buffer text = BUFFER_ON(storage);
    buffer_printf(&text, "%s ", quality_names[point(name)->quality]);
    value_json(&point(name)->value, &text);
    return storage;
}

void assert_shows(const char *name, const char *expected)
{
    if (strncmp(shown(name), expected, strchr(expected, ' ') ? SIZE_MAX : strlen(expected)) != 0)
        fail_msg("%s is %s (%s), not %s", name, shown(name), point(name)->reason ? point(name)->reason : "",
                 expected);
}

void assert_shows_within(nanos time, const char *name, const char *expected)
{
    for (nanos end = world.now + time;
         world.now < end && strncmp(shown(name), expected, strlen(expected)) != 0;)
        pass(10 * MILLISECOND);
    assert_shows(name, expected);
}

uint64_t operations(const char *device)
{
    return sim_device_counters(sim_find_device(world.sim, device))->operations;
}

uint64_t answers(const char *device)
{
    return sim_device_counters(sim_find_device(world.sim, device))->answers;
}

size_t count_of(const struct buffer *text, const char *part)
{
    size_t count = 0;
    for (const char *at = buffer_text(text), *end = at + text->length;
         (at = memmem(at, (size_t)(end - at), part, strlen(part))); at++)
        count++;
    return count;
}

static void keep_answer(void *context, const struct answer *answer)
{
    struct order_result *result = context;
    *result = (struct order_result){true, answer->outcome};
    snprintf(result->token, sizeof result->token, "%s", answer->operation ? answer->operation->token : "");
    snprintf(result->reason, sizeof result->reason, "%s", answer->reason ? answer->reason : "");
}

struct asker asker_for(struct order_result *result)
{
    result->answered = false;
    return (struct asker){keep_answer, result};
}

void await(struct order_result *result)
{
    for (nanos end = world.now + 5 * MINUTE; !result->answered; pass(MILLISECOND))
        assert_true(world.now < end);
}

struct order_result select_as(const struct caller *caller, const char *name, const char *value)
{
    struct order_result result;
    control_select(&world.site, caller, name, value, asker_for(&result), world.now);
    await(&result);
    return result;
}

struct order_result operate_as(const struct caller *caller, const char *token, const char *name,
                               const char *value)
{
    struct order_result result;
    control_operate(&world.site, caller, token, name, value, asker_for(&result), world.now);
    await(&result);
    return result;
}

void assert_order(const char *name, const char *value, enum outcome outcome, const char *reason)
{
    struct order_result result = select_as(&engineer, name, value);
    if (result.outcome == OUTCOME_SELECTED)
        result = operate_as(&engineer, result.token, name, value);
    if (result.outcome != outcome || !strstr(result.reason, reason))
        fail_msg("%s: %s (%s), not %s (%s)", name, outcome_names[result.outcome], result.reason,
                 outcome_names[outcome], reason);
}

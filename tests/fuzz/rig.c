#include "tests/fuzz/rig.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "daemon/site/reload.h"
#include "sim/line.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/scratch.h"

#define START (1000 * SECOND)
#define WALL_AT_ZERO (1772360100 * SECOND - START) /* 2026-03-01T10:15:00Z at the start */
#define SCRIPT_DELAY (5 * MILLISECOND)

enum { MOST_TURNS_AT_ONE_TIME = 10000 };

struct rig rig;

static struct {
    struct sim_line *far_end;
    rig_script *script;
    struct buffer heard, scripted;
    nanos wake_at, scripted_at, last_edge;
    bool level, purged, has_sent;
    uint64_t receipts, reported, numbers;
} inner;

/* The wire */

static nanos send_frame(void *context, const uint8_t *frame, size_t length)
{
    (void)context;
    const struct port_config *port = line_config(rig.line);
    if (port->link == LINK_MODBUS && port->framing == FRAMING_RTU)
        REQUIRE(reference_crc(frame, length) == 0);
    inner.has_sent = true;
    buffer_clear(&rig.request);
    buffer_append(&rig.request, frame, length);
    if (inner.script) {
        buffer_clear(&inner.scripted);
        inner.script(&rig.request, &inner.scripted);
        nanos on_the_wire = (nanos)(length + inner.scripted.length) * port_character_time(port);
        inner.scripted_at = rig.now + on_the_wire + port_frame_gap(port) + SCRIPT_DELAY;
    } else if (inner.far_end) {
        sim_feed(inner.far_end, frame, length, rig.now);
    }
    return rig.now;
}

static nanos set_level(void *context, bool high)
{
    (void)context;
    if (high && rig.now - inner.last_edge >= 2 * line_config(rig.line)->bit_time)
        inner.has_sent = true;
    inner.last_edge = rig.now;
    if (inner.far_end)
        sim_feed(inner.far_end, high ? "1" : "0", 1, rig.now);
    return rig.now;
}

static bool get_level(void *context)
{
    (void)context;
    return inner.level;
}

static void purge(void *context)
{
    (void)context;
    if (!line_config(rig.line)->server)
        return;
    inner.purged = true;
    line_reopening(rig.line);
}

static void wake(void *context)
{
    (void)context;
    inner.wake_at = rig.now;
}

/* The host */

static void ignore(void *context)
{
    (void)context;
}

static nanos wall_time(void *context)
{
    (void)context;
    return WALL_AT_ZERO + rig.now;
}

static bool clock_is_synchronised(void *context)
{
    (void)context;
    return true;
}

static uint64_t next_number(void *context)
{
    (void)context;
    return ++inner.numbers;
}

static bool is_plain(const char *value)
{
    return strcmp(value, "true") == 0 || strcmp(value, "false") == 0 || strcmp(value, "null") == 0;
}

static uint64_t record(void *context, const struct event *event)
{
    (void)context;
    /* Parsing is slow, and most events are changes of a flag. */
    if (!is_plain(event->value) || strcmp(event->kind, "change") != 0) {
        struct buffer json = {0};
        buffer_puts(&json, "{\"value\":");
        buffer_puts(&json, event->value);
        buffer_puts(&json, event->fields ? event->fields : "");
        buffer_puts(&json, "}");
        require_json(json.data, json.length);
        buffer_free(&json);
    }
    return ++inner.receipts;
}

static void remember(void *context, const char *key, const void *memory, size_t size)
{
    (void)context, (void)key, (void)memory, (void)size;
}

static const void *recall(void *context, const char *key, size_t *size)
{
    (void)context, (void)key;
    *size = 0;
    return NULL;
}

static void check_point(void *context, struct point *point)
{
    (void)context;
    if (point->quality != QUALITY_GOOD) {
        REQUIRE(point->reason);
        return;
    }
    REQUIRE(point->value.type != VALUE_NONE);
    REQUIRE(point->value.type != VALUE_TEXT || text_is_printable(point->value.text));
    /* Nothing that a device sends can spoil the JSON of a flag or an integer. */
    if (point->value.type <= VALUE_INTEGER)
        return;
    struct buffer json = {0};
    buffer_puts(&json, "[");
    value_json(&point->value, &json);
    buffer_puts(&json, "]");
    require_json(json.data, json.length);
    buffer_free(&json);
}

static void check_frame(void *context, const struct frame *frame)
{
    (void)context;
    REQUIRE(text_is_printable(frame->meaning));
}

static void check_log_line(int priority, const char *line)
{
    (void)priority;
    REQUIRE(text_is_printable(line));
}

void rig_watch_points(void)
{
    for (const struct device *device = rig.site.table.devices; device; device = device->next)
        for (size_t i = 0; i < device->point_count; i++)
            device->points[i].watchers = 1;
}

/* Beginning and end */

void rig_start(struct config *config)
{
    const struct host host = {
        .wall_time = wall_time,
        .clock_is_synchronised = clock_is_synchronised,
        .random = next_number,
        .record = record,
        .remember = remember,
        .recall = recall,
        .point_changed = check_point,
        .reads_settled = ignore,
        .layout_changed = ignore,
        .trace = check_frame,
    };
    const struct wire wire = {
        .send = send_frame, .set_level = set_level, .get_level = get_level, .purge = purge, .wake = wake};
    struct port_config *others = config->ports->next;
    config->ports->next = NULL;
    log_redirect(check_log_line);
    rig.now = inner.wake_at = START;
    site_init(&rig.site, host, false);
    site_apply(&rig.site, config, NULL, rig.now);
    config->ports = others;
    rig.line = rig.site.lines;
    line_attach(rig.line, wire);
    line_opened(rig.line, rig.now);
}

void rig_start_with_devices(const char *port_text)
{
    struct config config;
    struct mistakes mistakes = {0};
    const char *directory = scratch_configuration("rig");
    scratch_write(directory, "ports.d/port.yaml", port_text);
    bool loaded = config_load(&config, directory, &mistakes);
    rig.sim = sim_load(directory, 1, START, WALL_AT_ZERO + START, &mistakes);
    if (!loaded || !rig.sim)
        fputs(buffer_text(&mistakes.report), stderr);
    REQUIRE(loaded && rig.sim);
    mistakes_free(&mistakes);

    struct port_config *first = config.ports;
    if (first->next) {
        config.ports = first->next;
        port_config_release(first);
    }
    inner.far_end = sim_find_line(rig.sim, config.ports->name);
    sim_whole_frames(inner.far_end, true);
    rig_start(&config);
    config_free(&config);
}

void rig_replace_devices(rig_script *script)
{
    if (rig.sim)
        sim_free(rig.sim);
    rig.sim = NULL;
    inner.far_end = NULL;
    inner.script = script;
}

void rig_stop(void)
{
    site_remove_line(&rig.site, rig.line, rig.now);
    rig_replace_devices(NULL);
    buffer_free(&rig.request);
    buffer_free(&inner.heard);
    buffer_free(&inner.scripted);
    memset(&rig, 0, sizeof rig);
    memset(&inner, 0, sizeof inner);
}

struct snapshot *rig_take_snapshot(void)
{
    for (const struct sim_line *line = rig.sim ? rig.sim->lines : NULL; line; line = line->next)
        snapshot_skip_contents(line->frames);
    snapshot_include(&rig, sizeof rig);
    snapshot_include(&inner, sizeof inner);
    struct snapshot *snapshot = snapshot_take();
    memset(&rig, 0, sizeof rig);
    memset(&inner, 0, sizeof inner);
    return snapshot;
}

/* Running */

void rig_receive(const struct buffer *bytes)
{
    if (!bytes->length || !line_is_up(rig.line))
        return;
    if (line_config(rig.line)->link == LINK_TWO_WIRE) {
        inner.level = bytes->data[bytes->length - 1] & 1;
        return;
    }
    line_received(rig.line, (const uint8_t *)bytes->data, bytes->length, rig.now);
    inner.wake_at = rig.now;
}

static nanos next_from_simulator(void)
{
    return inner.far_end ? sim_deadline(inner.far_end) : NEVER;
}

static nanos next_from_script(void)
{
    return inner.scripted.length ? inner.scripted_at : NEVER;
}

static void hear_far_end(void)
{
    if (next_from_script() <= rig.now) {
        rig_receive(&inner.scripted);
        buffer_clear(&inner.scripted);
    }
    while (next_from_simulator() <= rig.now) {
        uint8_t bytes[1024];
        buffer_clear(&inner.heard);
        buffer_append(&inner.heard, bytes, sim_take(inner.far_end, rig.now, bytes, sizeof bytes));
        if (rig.tamper && inner.heard.length)
            rig.tamper(&inner.heard);
        rig_receive(&inner.heard);
    }
}

static void report_journal_progress(void)
{
    if (inner.reported == inner.receipts)
        return;
    uint64_t before = inner.reported;
    inner.reported = inner.receipts;
    if (rig.disk_fails)
        site_journal_progress(&rig.site, before, inner.reported);
    else
        site_journal_progress(&rig.site, inner.reported, 0);
}

static void take_turn(void)
{
    hear_far_end();
    if (inner.wake_at <= rig.now) {
        inner.wake_at = NEVER;
        nanos next = line_run(rig.line, rig.now);
        inner.wake_at = earlier(inner.wake_at, next);
    }
    report_journal_progress();
    if (inner.purged) {
        inner.purged = false;
        inner.wake_at = rig.now;
        line_opened(rig.line, rig.now);
    }
}

static void run_until(nanos end, bool only_one_request)
{
    inner.has_sent = false;
    for (unsigned turns = 0;; turns++) {
        take_turn();
        if (only_one_request && inner.has_sent)
            return;
        nanos next = earlier(inner.wake_at, earlier(next_from_simulator(), next_from_script()));
        if (next > end)
            break;
        if (next > rig.now)
            turns = 0;
        /* A line that never lets time pass would spin in service. */
        REQUIRE(turns < MOST_TURNS_AT_ONE_TIME);
        rig.now = later(rig.now, next);
    }
    rig.now = end;
}

void rig_step(void)
{
    run_until(rig.now + MINUTE, true);
}

void rig_run(nanos duration)
{
    run_until(rig.now + duration, false);
}

void rig_stall(nanos duration)
{
    rig.now += duration;
}

void rig_sim(const char *format, ...)
{
    char command[200];
    struct buffer answer = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    bool taken = sim_command(rig.sim, command, rig.now, &answer);
    if (!taken)
        fprintf(stderr, "%s: %s\n", command, buffer_text(&answer));
    REQUIRE(taken);
    buffer_free(&answer);
}

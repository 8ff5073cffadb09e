#include "tests/fuzz/rig.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"

#define DEVICE_DELAY (5 * MILLISECOND)
#define LONGEST_WAIT (5 * MINUTE)
#define WALL_START (1772360100 * SECOND) /* 2026-03-01T10:15:00Z */

struct rig rig;

static struct {
    struct buffer reply;
    bool reply_due, woken, answered, level;
    nanos reply_at, telegram_at, edge_at;
    unsigned bits;
    uint64_t tickets;
    char token[TOKEN_SIZE];
} inner;

void require(bool holds, const char *what, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, what);
    abort();
}

void require_json(const char *text, size_t length)
{
    json_t *parsed = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, NULL);
    if (!parsed)
        fprintf(stderr, "%.*s\n", (int)length, text);
    REQUIRE(parsed);
    json_decref(parsed);
}

uint16_t reference_crc(const void *bytes, size_t length)
{
    unsigned crc = 0xffff;
    for (size_t bit = 0; bit < 8 * length; bit++)
        crc =
            (crc ^ (unsigned)((const uint8_t *)bytes)[bit / 8] >> bit % 8) & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
    return (uint16_t)crc;
}

void append_crc(struct buffer *frame)
{
    uint16_t crc = reference_crc(frame->data, frame->length);
    buffer_append(frame, (uint8_t[]){(uint8_t)crc, (uint8_t)(crc >> 8)}, 2);
}

/* The wire */

static nanos send_frame(void *context, const uint8_t *frame, size_t length)
{
    (void)context;
    const struct port_config *port = rig.line->config;
    nanos on_the_wire = (nanos)length * port_character_time(port);
    if (port->link == LINK_MODBUS && port->framing == FRAMING_RTU) {
        REQUIRE(reference_crc(frame, length) == 0);
        length -= 2;
    }
    if (port->link == LINK_SEL_ASCII)
        buffer_append(&rig.requests, frame, length);
    for (size_t i = 0; port->link == LINK_MODBUS && i < length; i++)
        buffer_printf(&rig.requests, "%s%02X", i ? " " : "", frame[i]);
    buffer_puts(&rig.requests, "\n");
    buffer_clear(&inner.reply);
    rig.respond(frame, length, &inner.reply);
    inner.reply_due = inner.reply.length > 0;
    inner.reply_at = rig.now + on_the_wire + DEVICE_DELAY;
    return rig.now;
}

/* Decodes S1 from its edges alone: the one in the middle of a bit rises for a one. */
static nanos set_level(void *context, bool high)
{
    (void)context;
    nanos bit_time = rig.line->config->bit_time;
    high = high != rig.line->config->invert_output;
    if (high == inner.level)
        return rig.now;
    if (high && rig.now - inner.edge_at >= 2 * bit_time) {
        const struct request *request = &rig.line->link.request;
        inner.telegram_at = rig.now;
        buffer_puts(&rig.requests, "\n");
        buffer_clear(&inner.reply);
        rig.respond(request->bytes, request->length, &inner.reply);
    }
    nanos half = (rig.now - inner.telegram_at) / (bit_time / 2), bit = half / 2;
    if (half % 2 && bit > 0) {
        inner.bits = inner.bits << 1 | high;
        if (bit % 8 == 0)
            buffer_printf(&rig.requests, "%s%02X", bit > 8 ? " " : "", inner.bits & 0xff);
    }
    inner.level = high;
    return inner.edge_at = rig.now;
}

static bool get_level(void *context)
{
    (void)context;
    size_t bit = (size_t)((rig.now - inner.telegram_at) / rig.line->config->bit_time);
    bool high =
        bit-- > 0 && bit < 8 * inner.reply.length && (uint8_t)inner.reply.data[bit / 8] << bit % 8 & 0x80;
    return high != rig.line->config->invert_input;
}

static void wake(void *context)
{
    (void)context;
    inner.woken = true;
}

/* The host */

static void ignore(void *context)
{
    (void)context;
}

static nanos wall_time(void *context)
{
    (void)context;
    return WALL_START + rig.now;
}

static bool clock_is_synchronised(void *context)
{
    (void)context;
    return true;
}

static uint64_t random_bits(void *context)
{
    (void)context;
    return 0;
}

static uint64_t record(void *context, const struct event *event)
{
    (void)context;
    size_t start = rig.events.length;
    buffer_printf(&rig.events, "{\"kind\":\"%s\",\"point\":", event->kind);
    buffer_json_string(&rig.events, event->point);
    buffer_printf(&rig.events, ",\"value\":%s%s}\n", event->value, event->fields ? event->fields : "");
    require_json(rig.events.data + start, rig.events.length - start);
    return ++inner.tickets;
}

static void remember(void *context, const char *key, const void *memory, size_t size)
{
    (void)context, (void)key, (void)memory, (void)size;
}

static const void *recall(void *context, const char *key, size_t *size)
{
    (void)context, (void)key, (void)size;
    return NULL;
}

static void check_log_line(int priority, const char *line)
{
    (void)priority;
    REQUIRE(text_is_printable(line));
}

/* Running */

void rig_start_site(void)
{
    rig_stop();
    log_redirect(check_log_line);
    rig.site.host = (struct host){NULL,
                                  wall_time,
                                  clock_is_synchronised,
                                  random_bits,
                                  record,
                                  remember,
                                  recall,
                                  .reads_settled = ignore,
                                  .layout_changed = ignore};
}

struct port_config *rig_load(const char *port_text)
{
    struct config config;
    struct mistakes mistakes = {0};
    if (!config_load_text(&config, port_text, &mistakes))
        fputs(buffer_text(&mistakes.report), stderr);
    REQUIRE(!mistakes.failures);
    struct port_config *port = config.ports->next ? config.ports->next : config.ports;
    port->references++;
    config_free(&config);
    mistakes_free(&mistakes);
    return port;
}

void rig_start_port(struct port_config *port, responder *respond)
{
    rig_start_site();
    rig.respond = respond;
    rig.now = SECOND;
    buffer_puts(&rig.requests, "\n");
    rig.line = line_create(&rig.site, port,
                           (struct wire){NULL, send_frame, set_level, get_level, ignore, wake}, rig.now);
    line_opened(rig.line, rig.now);
}

void rig_start(const char *port_text, responder *respond)
{
    rig_start_port(rig_load(port_text), respond);
}

void rig_stop(void)
{
    if (rig.line)
        line_free(rig.line);
    buffer_free(&rig.requests);
    buffer_free(&rig.events);
    buffer_free(&inner.reply);
    memset(&rig, 0, sizeof rig);
    memset(&inner, 0, sizeof inner);
}

static void run_until(nanos end, const bool *done)
{
    for (unsigned turns = 0; !done || !*done; turns++) {
        /* A line that never lets time pass would spin in service. */
        REQUIRE(turns < 1000000);
        inner.woken = false;
        nanos next = line_run(rig.line, rig.now);
        if (rig.site.committed != inner.tickets)
            site_journal_progress(&rig.site, inner.tickets, 0);
        if (inner.reply_due) {
            inner.reply_due = false;
            rig.now = inner.reply_at + (nanos)inner.reply.length * port_character_time(rig.line->config);
            line_received(rig.line, (const uint8_t *)inner.reply.data, inner.reply.length, rig.now);
        } else if (!inner.woken && !(done && *done)) {
            rig.now = later(rig.now, earlier(next, end));
        }
        if (rig.now >= end)
            return;
    }
}

void rig_run(nanos duration)
{
    run_until(rig.now + duration, NULL);
}

static void take_answer(void *context, const struct answer *answer)
{
    (void)context;
    inner.answered = true;
    rig.outcome = answer->outcome;
    snprintf(rig.reason, sizeof rig.reason, "%s", answer->reason ? answer->reason : "");
    if (answer->outcome == OUTCOME_SELECTED)
        memcpy(inner.token, answer->operation->token, TOKEN_SIZE);
}

static enum outcome await_answer(void)
{
    run_until(rig.now + LONGEST_WAIT, &inner.answered);
    REQUIRE(inner.answered);
    inner.answered = false;
    return rig.outcome;
}

enum outcome rig_operate(const char *point, const char *value)
{
    const struct caller caller = {.user = "operator", .process = "test", .may_operate = true};
    const struct asker asker = {take_answer, &rig};
    control_select(&rig.site, &caller, point, value, asker, rig.now);
    if (await_answer() != OUTCOME_SELECTED)
        return rig.outcome;
    control_operate(&rig.site, &caller, inner.token, point, value, asker, rig.now);
    return await_answer();
}

struct point *rig_point(const char *name)
{
    const char *rest;
    const struct device *device = site_device_of(&rig.site, name, &rest);
    return device ? device_point(device, rest) : NULL;
}

void rig_read(const char *name)
{
    const struct point *point = rig_point(name);
    REQUIRE(point);
    uint64_t ticket = site_ticket(&rig.site);
    device_demand(point->device, &point->device->blocks[point->block], ticket);
    for (nanos end = rig.now + LONGEST_WAIT; point->device->blocks[point->block].served < ticket;) {
        REQUIRE(rig.now < end);
        rig_run(20 * MILLISECOND);
    }
}

void rig_check_points(void)
{
    struct buffer json = {0};
    for (const struct device *device = rig.site.devices; device; device = device->next_in_site)
        for (const struct point *point = device->points; point != device->points + device->point_count;
             point++) {
            REQUIRE(point->quality == QUALITY_GOOD ? point->value.type != VALUE_NONE : point->reason != NULL);
            REQUIRE(point->value.type != VALUE_TEXT || text_is_printable(point->value.text));
            /* Parsing is slow, and nothing that a device sends reaches the JSON of the others. */
            if (point->value.type <= VALUE_INTEGER)
                continue;
            buffer_clear(&json);
            point_json(point, &json);
            require_json(json.data, json.length);
        }
    buffer_free(&json);
}

#include "daemon/socket/status.h"

#include <math.h>
#include <stdlib.h>

#include "daemon/journal/journal.h"
#include "daemon/line.h"
#include "daemon/socket/json_text.h"

enum { COST_OF_A_DEVICE = 100 };

struct status_call {
    const struct site *site;
    struct peer *peer;
    size_t ports_listed;
};

static json_t *milliseconds(nanos duration)
{
    nanos tenths = (duration + 50 * MICROSECOND) / (100 * MICROSECOND);
    return duration ? json_real((double)tenths / 10) : json_null();
}

static json_t *device_status(const struct device *device)
{
    const uint64_t *results = device->results;
    uint64_t replies = results[RESULT_OK] + results[RESULT_EXCEPTION];
    return json_pack("{ss ss so sb sb ss* so so sI sI s{sI sI sI sI sI sI}}", "name", device->name, "driver",
                     device->driver->name, "address",
                     device->unit.address ? json_integer(device->unit.address) : json_null(), "online",
                     device->contact == CONTACT_ONLINE, "control", device->config->control, "reason",
                     device_trouble(device), "cycle_ms", milliseconds(device->cycle), "reply_ms",
                     milliseconds(device->latency), "requests", (json_int_t)device->requests, "replies",
                     (json_int_t)replies, "errors", "timeout", (json_int_t)results[RESULT_TIMEOUT],
                     "bad_frame", (json_int_t)results[RESULT_BAD_FRAME], "wrong_reply",
                     (json_int_t)results[RESULT_WRONG_REPLY], "exception",
                     (json_int_t)results[RESULT_EXCEPTION], "link", (json_int_t)results[RESULT_LINK],
                     "abandoned", (json_int_t)results[RESULT_ABANDONED]);
}

static json_t *hints_for(const struct line *line)
{
    const struct link *link = &line->link;
    json_t *hints = json_array();
    if (line->config->link == LINK_MODBUS && link->stray_bytes >= 5 &&
        link->stray_bytes * 1000 >= line->requests)
        json_array_append_new(
            hints,
            json_string("stray bytes between frames: the line may lack bias resistors or termination"));
    if (link->late_count >= 2 && link->late_count * 10000 >= line->requests)
        json_array_append_new(hints, json_string("replies arrive after the timeout: raise it"));
    for (const struct device *device = line->devices; device; device = device->next_on_line)
        if (device->lagging >= 3 && device->contact == CONTACT_ONLINE) {
            char period[TIME_TEXT_SIZE];
            json_array_append_new(
                hints, json_sprintf("more is asked than the line can carry: %s is not read every %s",
                                    device->name, format_duration(period, device->lagging_period)));
            break;
        }
    return hints;
}

/* Without its closing brace, as the devices follow. */
static void append_port(const struct line *line, struct buffer *out)
{
    const struct port_config *config = line->config;
    char storage[64];
    struct buffer settings = BUFFER_ON(storage);
    port_describe(config, &settings);
    double permille = round(1000 * line_load(line, monotonic_now()));
    json_t *port = json_pack("{ss ss ss sb ss* sf sb sI sI sI so}", "name", config->name, "path",
                             config->server ? config->server : config->path, "settings", storage, "up",
                             line->state == LINE_UP || (line->state == LINE_OPENING && line->requests),
                             "reason", line->state == LINE_DOWN ? line->reason : NULL, "load",
                             permille / 1000, "echo", line->link.echo == ECHO_PRESENT, "requests",
                             (json_int_t)line->requests, "stray_bytes", (json_int_t)line->link.stray_bytes,
                             "late_replies", (json_int_t)line->link.late_count, "hints", hints_for(line));
    append_json(out, port);
    out->length--;
}

/* A port at a time: a thousand devices at once would hold the lines up. */
static bool list_ports(void *state, long *budget)
{
    struct status_call *call = state;
    struct buffer *out = peer_output(call->peer);
    const struct line *line = call->site->lines;
    for (size_t skipped = 0; line && (line->retiring || skipped++ < call->ports_listed);)
        line = line->next;
    if (!line) {
        buffer_puts(out, "]}");
        answer_end(call->peer);
        free(call);
        return true;
    }
    buffer_puts(out, call->ports_listed++ ? "," : "");
    append_port(line, out);
    buffer_puts(out, ",\"devices\":[");
    for (const struct device *device = line->devices; device; device = device->next_on_line) {
        buffer_puts(out, device == line->devices ? "" : ",");
        append_json(out, device_status(device));
        *budget -= COST_OF_A_DEVICE;
    }
    buffer_puts(out, "]}");
    return true;
}

static json_t *journal_status(struct journal *journal)
{
    if (!journal)
        return json_pack("{sb ss}", "ok", false, "reason", "there is no journal");
    struct journal_progress progress = journal_progress(journal);
    return json_pack("{sb ss* so* sI sI sI}", "ok", !progress.error, "reason", progress.error, "path",
                     json_string(journal_path(journal)), "last_id", (json_int_t)progress.last_id, "backlog",
                     (json_int_t)progress.backlog, "dropped", (json_int_t)progress.dropped);
}

void method_status(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)params;
    char started[TIME_TEXT_SIZE];
    size_t points = 0;
    for (const struct device *device = backend->site->devices; device; device = device->next_in_site)
        points += device->point_count;
    struct buffer *out = answer_begin(peer);
    buffer_printf(out, "{\"version\":\"%s\",\"started\":\"%s\",\"points\":%zu,\"clients\":%zu,\"journal\":",
                  CIMD_VERSION, format_time(started, backend->started), points, peer_count(peer));
    append_json(out, journal_status(backend->journal));
    buffer_puts(out, ",\"ports\":[");
    struct status_call *call = must_alloc(sizeof *call);
    *call = (struct status_call){.site = backend->site, .peer = peer};
    peer_set_job(peer, (struct job){.state = call, .step = list_ports, .abandon = free});
}

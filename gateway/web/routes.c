#include "gateway/web/routes.h"

#include <fnmatch.h>
#include <string.h>

#include "client/read_methods.h"
#include "common/arena.h"
#include "gateway/prometheus/metrics.h"
#include "gateway/web/acknowledge.h"
#include "gateway/web/assets.h"
#include "gateway/web/chart_library.h"
#include "gateway/web/events_download.h"
#include "gateway/web/live_stream.h"

static const char *const point_parameters[] = {"points", NULL};

static void relay(struct http_request *request, const struct rpc_method *method, const char *const *names)
{
    json_t *params = http_parameters(request, names);
    if (params)
        http_ask_daemon(request, method, params, http_pass_on);
}

static bool matches_any(const json_t *patterns, const char *name)
{
    for (size_t i = 0; i < json_array_size(patterns); i++)
        if (fnmatch(json_string_value(json_array_get(patterns, i)), name, FNM_CASEFOLD) == 0)
            return true;
    return !patterns;
}

static void serve_last_known_points(struct http_request *request)
{
    json_t *params = http_parameters(request, point_parameters);
    if (!params)
        return;
    const struct mirror *mirror = &request->site->feed->mirror;
    buffer_puts(&request->output, "[");
    for (size_t i = 0; i < mirror->count; i++) {
        const struct point *point = mirror->points[i];
        if (!point->gone && matches_any(json_object_get(params, "points"), point->name))
            buffer_printf(&request->output, "%s%s", request->output.length > 1 ? "," : "", point->json);
    }
    buffer_puts(&request->output, "]");
    json_decref(params);
    http_reply(request, HTTP_JSON);
}

/* cimd is asked each time, because the mirror does not hear of a reading that changes nothing. */
static void serve_points(struct http_request *request)
{
    const struct feed *feed = request->site->feed;
    if (!feed->connected && feed->layouts)
        serve_last_known_points(request);
    else
        relay(request, &METHOD_GET, point_parameters);
}

static void serve_descriptions(struct http_request *request)
{
    relay(request, &METHOD_DESCRIBE, point_parameters);
}

static void serve_events(struct http_request *request)
{
    static const char *const names[] = {"points", "after", "before", "since",
                                        "until",  "limit", "newest", NULL};
    relay(request, &METHOD_EVENTS, names);
}

static void serve_alarms(struct http_request *request)
{
    static const char *const names[] = {"alarms", "shelved", NULL};
    relay(request, &METHOD_ALARMS, names);
}

static void serve_history(struct http_request *request)
{
    static const char *const names[] = {"point", "since", "until", "step", "limit", "after", NULL};
    relay(request, &METHOD_HISTORY, names);
}

static void serve_status(struct http_request *request)
{
    http_ask_daemon(request, &METHOD_STATUS, NULL, http_pass_on);
}

static void serve_metrics(struct http_request *request)
{
    metrics_write(&request->output, request->site->feed);
    http_reply(request, "text/plain; version=0.0.4; charset=utf-8");
}

static const struct route {
    const char *path;
    void (*serve)(struct http_request *request);
} routes[] = {
    {"/api/points", serve_points},
    {"/api/describe", serve_descriptions},
    {"/api/events", serve_events},
    {"/api/events.csv", events_download_serve},
    {"/api/status", serve_status},
    {"/api/stream", live_stream_serve},
    {"/api/alarms", serve_alarms},
    {"/api/history", serve_history},
    {ACKNOWLEDGE_PATH, acknowledge_serve},
    {"/dygraph.js", chart_library_serve_script},
    {"/dygraph.css", chart_library_serve_style},
    {"/metrics", serve_metrics},
};

void routes_serve(struct http_request *request, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        if (strcmp(path, routes[i].path) == 0) {
            routes[i].serve(request);
            return;
        }
    for (const struct asset *asset = assets; asset->path; asset++)
        if (strcmp(path, asset->path) == 0) {
            buffer_append(&request->output, asset->bytes, asset->length);
            http_reply(request, asset->type);
            return;
        }
    http_refuse(request, MHD_HTTP_NOT_FOUND, "there is nothing at this address");
}

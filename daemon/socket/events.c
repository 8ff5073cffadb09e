/* The events method. Each page is read on a worker thread. */
#include <inttypes.h>
#include <stdlib.h>

#include "daemon/socket/server.h"

enum { MOST_EVENTS = 1000 };

struct search {
    uv_work_t work;
    struct client *client; /* NULL once it is gone */
    struct selection selection;
    const char *path;
    struct journal_query query;
    bool wait, running;
};

static void free_search(struct search *search)
{
    selection_free(&search->selection);
    buffer_free(&search->query.events);
    free(search);
}

static void abandon_search(void *pending)
{
    struct search *search = pending;
    search->client = NULL;
    if (search->running)
        uv_cancel((uv_req_t *)&search->work);
    else
        free_search(search);
}

static void run_search(uv_work_t *work)
{
    struct search *search = work->data;
    journal_query_run(search->path, &search->query);
}

static bool await_events(struct client *client, long *budget);

static void finish_search(uv_work_t *work, int status)
{
    (void)status;
    struct search *search = work->data;
    struct client *client = search->client;
    struct journal_query *query = &search->query;
    search->running = false;
    if (client && query->damaged)
        journal_suspect(client->server->journal);
    if (client && *query->error) {
        answer_error(client, ERROR_FAILED, "%s", query->error);
    } else if (client && search->wait && !query->events.length) {
        query->after = query->last_id > query->after ? query->last_id : query->after;
        client->job = await_events;
        client_wake(client);
        return;
    } else if (client) {
        buffer_printf(answer_begin(client), "{\"events\":[%s],\"more\":%s,\"last_id\":%" PRId64 "}",
                      buffer_text(&query->events), query->more ? "true" : "false", query->last_id);
        answer_end(client);
    }
    free_search(search);
}

static void start_search(struct search *search)
{
    search->running = true;
    search->client->job = NULL;
    uv_queue_work(search->client->server->loop, &search->work, run_search, finish_search);
}

static bool await_events(struct client *client, long *budget)
{
    (void)budget;
    struct search *search = client->pending;
    if (journal_progress(client->server->journal).last_id > search->query.after)
        start_search(search);
    return false;
}

static bool parse_bound(const char *text, int64_t *milliseconds)
{
    nanos wall;
    if (!text || !parse_time(text, &wall))
        return !text;
    *milliseconds = wall / MILLISECOND;
    return true;
}

void method_events(struct client *client, json_t *params)
{
    json_t *points;
    json_int_t after = 0, before = INT64_MAX, limit = 100;
    const char *since = NULL, *until = NULL;
    int newest = false, wait = false;
    if (!take_parameters(client, params, "{s?o s?I s?I s?s s?s s?I s?b s?b}", "points", &points, "after",
                         &after, "before", &before, "since", &since, "until", &until, "limit", &limit,
                         "newest", &newest, "wait", &wait))
        return;
    struct journal_query query = {.after = after, .before = before, .until = INT64_MAX, .newest = newest};
    if (limit < 1 || limit > MOST_EVENTS || after < 0) {
        answer_error(client, ERROR_PARAMETERS,
                     "limit must be from 1 to 1000, and after must not be negative");
    } else if (!parse_bound(since, &query.since) || !parse_bound(until, &query.until)) {
        answer_error(client, ERROR_PARAMETERS, "since and until must be times such as 2026-03-01T10:15:00Z");
    } else if (!client->server->journal) {
        answer_error(client, ERROR_FAILED, "there is no journal");
    } else if (take_patterns(client, params, &client->selection)) {
        struct search *search = must_alloc(sizeof *search);
        *search = (struct search){
            {.data = search}, client, client->selection, journal_path(client->server->journal), query, wait};
        search->query.limit = (int)limit;
        search->query.patterns = search->selection.patterns;
        search->query.pattern_count = search->selection.count;
        client->selection = (struct selection){0};
        client->pending = search;
        client->abandon = abandon_search;
        start_search(search);
    }
}

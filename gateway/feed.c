#include "gateway/feed.h"

#include <stdio.h>

#include "client/read_methods.h"
#include "common/log.h"
#include "common/text.h"

#define SHORTEST_PAUSE (3 * SECOND)
enum { QUERY_PATIENCE_FACTOR = 5 };

static void become_away(struct feed *feed, const char *reason)
{
    text_printable(feed->problem, sizeof feed->problem, reason, sizeof feed->problem);
    feed->settled = true;
    feed->connected = false;
    feed->beats++;
    mirror_outdate(&feed->mirror, feed->problem);
    alarm_list_outdate(&feed->alarms, feed->problem);
    rpc_close(&feed->table_queries, feed->problem);
    rpc_close(&feed->journal_queries, feed->problem);
}

static void on_closed(void *context, const char *why)
{
    struct feed *feed = context;
    if (!feed->reported_away)
        log_line(LOG_WARNING, "cimd is away (%s: %s); nothing is shown as current until it is back",
                 feed->subscription.path, why);
    feed->reported_away = true;
    char reason[sizeof feed->problem];
    snprintf(reason, sizeof reason, "cimd is away: %s", why);
    become_away(feed, reason);
}

/* Without any one of its answers the mirror cannot be trusted, so the feed starts over. */
static bool succeeded(struct feed *feed, const struct rpc_answer *answer)
{
    if (answer->problem)
        rpc_close(&feed->subscription, answer->problem);
    return !answer->problem;
}

static void on_subscribed(void *context, const struct rpc_answer *answer)
{
    succeeded(context, answer);
}

static void on_status(void *context, const struct rpc_answer *answer)
{
    struct feed *feed = context;
    if (!succeeded(feed, answer))
        return;
    buffer_clear(&feed->status);
    buffer_append(&feed->status, answer->result.text, answer->result.length);
    feed->beats++;
}

static void on_described(void *context, const struct rpc_answer *answer)
{
    struct feed *feed = context;
    if (!succeeded(feed, answer))
        return;
    size_t count = 0;
    for (struct json_slice item = {0}; json_slice_next(answer->result, &item); count++)
        mirror_describe(&feed->mirror, item);
    if (!feed->connected)
        log_line(LOG_NOTICE, "following cimd at %s: %zu points", feed->subscription.path, count);
    feed->settled = feed->connected = true;
    feed->reported_away = false;
    feed->problem[0] = '\0';
    feed->layouts++;
    feed->beats++;
    alarm_list_follow(&feed->alarms);
}

static void on_reread(void *context, const struct rpc_answer *answer)
{
    struct feed *feed = context;
    feed->is_rereading = false;
    if (answer->problem)
        return;
    for (struct json_slice item = {0}; json_slice_next(answer->result, &item);)
        mirror_update(&feed->mirror, item);
    feed->rereads++;
}

/* On the subscription's own connection, so that the answer cannot overwrite a later change. */
void feed_reread(struct feed *feed)
{
    if (feed->connected && !feed->is_rereading)
        feed->is_rereading = !rpc_call(&feed->subscription, &METHOD_GET, NULL, on_reread, feed);
}

static void on_notified(void *context, struct json_slice method, struct json_slice params)
{
    struct feed *feed = context;
    if (json_slice_is(method, "\"point\"")) {
        /* Skipping it would leave the point's earlier value standing as good. */
        if (!mirror_update(&feed->mirror, params))
            rpc_close(&feed->subscription, "it sent a point that cannot be read");
    } else if (json_slice_is(method, "\"layout\"")) {
        mirror_begin_listing(&feed->mirror);
    } else if (json_slice_is(method, "\"synced\"")) {
        mirror_end_listing(&feed->mirror);
        rpc_call(&feed->subscription, &METHOD_STATUS, NULL, on_status, feed);
        rpc_call(&feed->subscription, &METHOD_DESCRIBE, NULL, on_described, feed);
    }
}

/* After this program was held up, the mirror is as old as the pause. Timers run before any request is served.
 */
static void start_over_after_pause(struct feed *feed)
{
    nanos now = monotonic_now(), pause = now - feed->last_tick;
    feed->last_tick = now;
    if (pause > feed->longest_pause)
        rpc_close(&feed->subscription, "cimgw was held up, and has not heard it");
}

static void on_tick(uv_timer_t *timer)
{
    struct feed *feed = timer->data;
    start_over_after_pause(feed);
    rpc_watch(&feed->table_queries, feed->patience * QUERY_PATIENCE_FACTOR);
    rpc_watch(&feed->journal_queries, feed->patience * QUERY_PATIENCE_FACTOR);
    if (alarm_list_is_loading(&feed->alarms))
        rpc_watch(&feed->alarms.watch, feed->patience);
    if (feed->connected)
        alarm_list_follow(&feed->alarms);
    if (!rpc_is_open(&feed->subscription)) {
        mirror_begin_listing(&feed->mirror);
        const char *problem = rpc_call(&feed->subscription, &METHOD_SUBSCRIBE, NULL, on_subscribed, feed);
        if (problem)
            on_closed(feed, problem);
    } else if (rpc_is_waiting(&feed->subscription)) {
        feed->beats++;
        rpc_watch(&feed->subscription, feed->patience);
    } else {
        /* Asked on the subscription's own connection, the answer also proves that no change is stuck. */
        rpc_call(&feed->subscription, &METHOD_STATUS, NULL, on_status, feed);
    }
}

void feed_start(struct feed *feed, uv_loop_t *loop, const char *socket_path, nanos timeout)
{
    nanos period = earlier(timeout / 3, SECOND);
    *feed = (struct feed){
        .problem = "cimgw has not reached cimd yet",
        .table_queries = {.loop = loop, .path = socket_path},
        .journal_queries = {.loop = loop, .path = socket_path},
        .subscription = {.loop = loop,
                         .path = socket_path,
                         .notified = on_notified,
                         .closed = on_closed,
                         .context = feed},
        .patience = (unsigned)(timeout / period),
        .last_tick = monotonic_now(),
        .longest_pause = period + later(timeout, SHORTEST_PAUSE),
    };
    mirror_init(&feed->mirror);
    alarm_list_init(&feed->alarms, loop, socket_path);
    uv_timer_init(loop, &feed->timer);
    feed->timer.data = feed;
    uv_timer_start(&feed->timer, on_tick, 0, (uint64_t)(period / MILLISECOND));
}

void feed_stop(struct feed *feed)
{
    static const char reason[] = "cimgw has stopped";
    uv_close((uv_handle_t *)&feed->timer, NULL);
    feed->subscription.closed = NULL;
    rpc_close(&feed->subscription, reason);
    become_away(feed, reason);
}

void feed_free(struct feed *feed)
{
    mirror_free(&feed->mirror);
    alarm_list_free(&feed->alarms);
    buffer_free(&feed->status);
}

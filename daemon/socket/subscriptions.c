/*
 * Each point has a bit for every subscriber that watches it. A change that a subscriber has no room for
 * sets a second bit, and the point is sent as it then is once there is room: memory stays bounded.
 */
#include "daemon/socket/server.h"

static uint64_t bit_of(const struct client *client)
{
    return UINT64_C(1) << client->subscription.slot;
}

static void append_notification(const struct point *point, struct buffer *out)
{
    buffer_puts(out, "{\"jsonrpc\":\"2.0\",\"method\":\"point\",\"params\":");
    point_json(point, out);
    buffer_puts(out, "}\n");
}

void server_point_changed(struct server *server, struct point *point)
{
    char storage[4096];
    struct buffer line = BUFFER_ON(storage);
    append_notification(point, &line);
    for (uint64_t rest = point->watchers; rest; rest &= rest - 1) {
        struct client *client = server->subscribers[__builtin_ctzll(rest)];
        if (client->output.length >= OUTPUT_LIMIT && !(client->watched_events & UV_WRITABLE) &&
            !client->runnable) {
            client_flush(client);
            client_wake(client);
        }
        if (client->output.length < OUTPUT_LIMIT && client_can_be_notified(client)) {
            buffer_append(&client->output, line.data, line.length);
            point->unsent &= ~bit_of(client);
        } else {
            point->unsent |= bit_of(client);
            client->subscription.has_unsent = true;
        }
    }
    server_flush_soon(server);
}

void server_layout_changed(struct server *server)
{
    for (struct client *client = server->clients; client; client = client->next)
        if (client->subscription.slot >= 0) {
            client->subscription.layout_changed = true;
            client_wake(client);
        }
    server_wake_jobs(server);
}

static bool send_point(void *context, struct point *point)
{
    struct client *client = context;
    if (client->subscription.sweep == SWEEP_ALL || point->unsent & bit_of(client))
        append_notification(point, &client->output);
    point->watchers |= bit_of(client);
    point->unsent &= ~bit_of(client);
    return true;
}

bool subscription_sweep(struct client *client, long *budget)
{
    struct subscription *subscription = &client->subscription;
    if (subscription->layout_changed || (subscription->has_unsent && !subscription->sweep)) {
        buffer_puts(&client->output,
                    subscription->layout_changed ? "{\"jsonrpc\":\"2.0\",\"method\":\"layout\"}\n" : "");
        subscription->sweep = subscription->layout_changed ? SWEEP_ALL : SWEEP_UNSENT;
        subscription->layout_changed = subscription->has_unsent = false;
        subscription->cursor = (struct cursor){0};
    }
    if (!subscription->sweep)
        return false;
    if (selection_walk(&subscription->selection, client->server->site, &subscription->cursor, budget,
                       send_point, client)) {
        buffer_puts(&client->output,
                    subscription->sweep == SWEEP_ALL ? "{\"jsonrpc\":\"2.0\",\"method\":\"synced\"}\n" : "");
        subscription->sweep = SWEEP_NONE;
    }
    return true;
}

void subscription_end(struct client *client)
{
    struct subscription *subscription = &client->subscription;
    if (subscription->slot >= 0) {
        for (struct device *device = client->server->site->devices; device; device = device->next_in_site)
            for (size_t i = 0; i < device->point_count; i++)
                device->points[i].watchers &= ~bit_of(client);
        client->server->subscribers[subscription->slot] = NULL;
    }
    selection_free(&subscription->selection);
    *subscription = (struct subscription){.slot = -1};
}

static bool count_point(void *context, struct point *point)
{
    (void)point;
    ((struct client *)context)->items++;
    return true;
}

static bool count_points(struct client *client, long *budget)
{
    struct subscription *subscription = &client->subscription;
    if (selection_walk(&subscription->selection, client->server->site, &client->cursor, budget, count_point,
                       client)) {
        buffer_printf(&client->output, "{\"points\":%zu}", client->items);
        answer_end(client);
    }
    return true;
}

void method_subscribe(struct client *client, json_t *params)
{
    struct client **subscribers = client->server->subscribers;
    json_t *points;
    subscription_end(client);
    if (!take_parameters(client, params, "{s?o}", "points", &points) ||
        !take_patterns(client, params, &client->subscription.selection))
        return;
    int slot = 0;
    while (slot < MOST_SUBSCRIBERS && subscribers[slot])
        slot++;
    if (slot == MOST_SUBSCRIBERS) {
        answer_error(client, ERROR_FAILED, "too many subscribers; the limit is 64");
        return;
    }
    subscribers[slot] = client;
    client->subscription.slot = slot;
    client->subscription.sweep = SWEEP_ALL;
    client->cursor = (struct cursor){0};
    client->items = 0;
    client->job = count_points;
    answer_begin(client);
}

void method_unsubscribe(struct client *client, json_t *params)
{
    (void)params;
    subscription_end(client);
    answer_result(client, json_true());
}

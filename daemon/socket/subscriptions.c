/*
 * Each point has a bit for every subscriber that watches it. A change that a subscriber has no room for
 * sets a second bit, and the point is sent as it then is once there is room: memory stays bounded.
 */
#include "daemon/socket/subscriptions.h"

#include <stdlib.h>

#include "daemon/socket/parameters.h"

enum { MOST_SUBSCRIBERS = 64 };

enum sweep { SWEEP_NONE, SWEEP_ALL, SWEEP_UNSENT };

struct subscription {
    struct site *site;
    struct peer *peer;
    uint64_t bit;
    struct patterns patterns;
    size_t points_counted;
    struct cursor cursor;
    enum sweep sweep;
    bool has_unsent, layout_changed;
};

struct subscriptions {
    struct site *site;
    struct subscription *slots[MOST_SUBSCRIBERS];
    bool layout_held, layout_unannounced;
};

struct subscriptions *subscriptions_create(struct site *site)
{
    struct subscriptions *subscriptions = must_alloc(sizeof *subscriptions);
    subscriptions->site = site;
    return subscriptions;
}

void subscriptions_free(struct subscriptions *subscriptions)
{
    free(subscriptions);
}

/* With no peer, a free slot. -1 if there is none. */
static int slot_of(const struct subscriptions *subscriptions, const struct peer *peer)
{
    for (int slot = 0; slot < MOST_SUBSCRIBERS; slot++) {
        const struct subscription *subscription = subscriptions->slots[slot];
        if ((subscription ? subscription->peer : NULL) == peer)
            return slot;
    }
    return -1;
}

bool subscriptions_include(const struct subscriptions *subscriptions, const struct peer *peer)
{
    return slot_of(subscriptions, peer) >= 0;
}

void subscriptions_remove(struct subscriptions *subscriptions, const struct peer *peer)
{
    int slot = slot_of(subscriptions, peer);
    if (slot < 0)
        return;
    struct subscription *subscription = subscriptions->slots[slot];
    for (struct device *device = subscriptions->site->table.devices; device; device = device->next)
        for (size_t i = 0; i < device->point_count; i++)
            device->points[i].watchers &= ~subscription->bit;
    subscriptions->slots[slot] = NULL;
    patterns_free(&subscription->patterns);
    free(subscription);
}

/* Changes */

static void append_notification(const struct point *point, struct buffer *out)
{
    buffer_puts(out, "{\"jsonrpc\":\"2.0\",\"method\":\"point\",\"params\":");
    point_json(point, out);
    buffer_puts(out, "}\n");
}

void subscriptions_point_changed(struct subscriptions *subscriptions, struct point *point)
{
    char storage[4096];
    struct buffer line = BUFFER_ON(storage);
    append_notification(point, &line);
    for (uint64_t rest = point->watchers; rest; rest &= rest - 1) {
        struct subscription *subscription = subscriptions->slots[__builtin_ctzll(rest)];
        struct buffer *out = peer_notification(subscription->peer);
        if (out) {
            buffer_append(out, line.data, line.length);
            point->unsent &= ~subscription->bit;
        } else {
            point->unsent |= subscription->bit;
            subscription->has_unsent = true;
        }
    }
}

void subscriptions_layout_changed(struct subscriptions *subscriptions)
{
    subscriptions->layout_unannounced = subscriptions->layout_held;
    if (subscriptions->layout_held)
        return;
    for (size_t slot = 0; slot < MOST_SUBSCRIBERS; slot++) {
        struct subscription *subscription = subscriptions->slots[slot];
        if (subscription) {
            subscription->layout_changed = true;
            peer_wake(subscription->peer);
        }
    }
}

void subscriptions_hold_layout(struct subscriptions *subscriptions, bool held)
{
    subscriptions->layout_held = held;
    if (subscriptions->layout_unannounced)
        subscriptions_layout_changed(subscriptions);
}

/* Catching up */

static bool send_point(void *context, struct point *point)
{
    const struct subscription *subscription = context;
    if (subscription->sweep == SWEEP_ALL || (point->unsent & subscription->bit))
        append_notification(point, peer_output(subscription->peer));
    point->watchers |= subscription->bit;
    point->unsent &= ~subscription->bit;
    return true;
}

static void begin_sweep(struct subscription *subscription, enum sweep sweep)
{
    subscription->sweep = sweep;
    subscription->layout_changed = subscription->has_unsent = false;
    subscription->cursor = (struct cursor){0};
}

static bool walk(struct subscription *subscription, long *budget,
                 bool (*visit)(void *context, struct point *point))
{
    return patterns_walk(&subscription->patterns, subscription->site, &subscription->cursor, budget, visit,
                         subscription);
}

bool subscriptions_catch_up(struct subscriptions *subscriptions, struct peer *peer, long *budget)
{
    int slot = slot_of(subscriptions, peer);
    if (slot < 0)
        return false;
    struct subscription *subscription = subscriptions->slots[slot];
    if (subscription->layout_changed) {
        buffer_puts(peer_output(peer), "{\"jsonrpc\":\"2.0\",\"method\":\"layout\"}\n");
        begin_sweep(subscription, SWEEP_ALL);
    } else if (subscription->sweep == SWEEP_NONE) {
        if (!subscription->has_unsent)
            return false;
        begin_sweep(subscription, SWEEP_UNSENT);
    }
    if (walk(subscription, budget, send_point)) {
        if (subscription->sweep == SWEEP_ALL)
            buffer_puts(peer_output(peer), "{\"jsonrpc\":\"2.0\",\"method\":\"synced\"}\n");
        subscription->sweep = SWEEP_NONE;
    }
    return true;
}

/* The methods */

static bool count_point(void *context, struct point *point)
{
    (void)point;
    struct subscription *subscription = context;
    subscription->points_counted++;
    return true;
}

static bool count_points(void *state, long *budget)
{
    struct subscription *subscription = state;
    if (walk(subscription, budget, count_point)) {
        buffer_printf(peer_output(subscription->peer), "{\"points\":%zu}", subscription->points_counted);
        answer_end(subscription->peer);
        subscription->cursor = (struct cursor){0};
    }
    return true;
}

void method_subscribe(const struct backend *backend, struct peer *peer, json_t *params)
{
    struct subscriptions *subscriptions = backend->subscriptions;
    struct patterns patterns;
    subscriptions_remove(subscriptions, peer);
    if (!take_only_patterns(peer, params, &patterns))
        return;
    int slot = slot_of(subscriptions, NULL);
    if (slot < 0) {
        patterns_free(&patterns);
        answer_error(peer, ERROR_FAILED, "too many subscribers; the limit is 64");
        return;
    }
    struct subscription *subscription = must_alloc(sizeof *subscription);
    *subscription = (struct subscription){.site = backend->site,
                                          .peer = peer,
                                          .bit = UINT64_C(1) << slot,
                                          .patterns = patterns,
                                          .sweep = SWEEP_ALL};
    subscriptions->slots[slot] = subscription;
    answer_begin(peer);
    peer_set_job(peer, (struct job){.state = subscription, .step = count_points});
}

void method_unsubscribe(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)params;
    subscriptions_remove(backend->subscriptions, peer);
    answer_result(peer, json_true());
}

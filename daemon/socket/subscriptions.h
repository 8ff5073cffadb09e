/* Subscriptions: each point once, and then whenever it changes. */
#pragma once

#include "daemon/site/site.h"
#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"

void method_subscribe(const struct backend *backend, struct peer *peer, json_t *params);
void method_unsubscribe(const struct backend *backend, struct peer *peer, json_t *params);

struct subscriptions *subscriptions_create(struct site *site);
void subscriptions_free(struct subscriptions *subscriptions);
void subscriptions_point_changed(struct subscriptions *subscriptions, struct point *point);
void subscriptions_layout_changed(struct subscriptions *subscriptions);

/* While it is held, a new layout is not announced. */
void subscriptions_hold_layout(struct subscriptions *subscriptions, bool held);

/* Sends a slice of what the peer has yet to get. Returns false if there was nothing. */
bool subscriptions_catch_up(struct subscriptions *subscriptions, struct peer *peer, long *budget);

bool subscriptions_include(const struct subscriptions *subscriptions, const struct peer *peer);
void subscriptions_remove(struct subscriptions *subscriptions, const struct peer *peer);

/*
 * Forwards the journal to the broker a page at a time. The journal is the queue: all that is kept here is
 * the mark of the last event that the broker has acknowledged.
 */
#pragma once

#include "gateway/feed.h"
#include "gateway/mqtt/broker.h"
#include "gateway/mqtt/position.h"

enum { EVENTS_PER_PAGE = 200 };

struct mqtt_events {
    struct broker *broker;
    const struct feed *feed;
    struct rpc journal;
    bool position_checked; /* against this journal, on this connection */
    nanos not_before;
    struct position position;

    struct {
        struct event_mark mark;
        int message_id; /* 0 once acknowledged */
    } page[EVENTS_PER_PAGE];
    size_t sent, acknowledged;
    uint64_t published_before_page;
};

void mqtt_events_init(struct mqtt_events *events, struct broker *broker, const struct feed *feed,
                      const char *state);

/* Asks cimd for the next page when the last is through. Call before the loop sleeps. */
void mqtt_events_advance(struct mqtt_events *events);

void mqtt_events_delivered(struct mqtt_events *events, int message_id);
void mqtt_events_lost(struct mqtt_events *events);

/* Message ids have 16 bits. While this is false, another message might be taken for an event's receipt. */
bool mqtt_events_leave_room(const struct mqtt_events *events);

/* Saves the position if it has moved. */
void mqtt_events_save(struct mqtt_events *events);

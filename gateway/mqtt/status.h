/*
 * PREFIX/status and PREFIX/heartbeat, by which a consumer knows whether to trust the retained points. Both
 * wait for the points that changed before them, so neither vouches for a value that is still to be replaced.
 */
#pragma once

#include "gateway/mirror.h"
#include "gateway/mqtt/broker.h"

enum gateway_status { STATUS_NONE, STATUS_ONLINE, STATUS_NO_DAEMON, STATUS_OFFLINE };

struct mqtt_status {
    struct broker *broker;
    const struct cursor *points;
    enum gateway_status wanted, sent;
    int message_id; /* of the status; 0 once acknowledged */
    nanos next_beat;

    /* The heartbeat that waits for its turn. */
    bool waiting;
    nanos wall_time;
    uint64_t points_ahead;
};

/* Call for each new connection. */
void mqtt_status_begin(struct mqtt_status *status, struct broker *broker, const struct cursor *points);

/* Publishes what is due. Call before the loop sleeps, if the broker takes messages. */
void mqtt_status_advance(struct mqtt_status *status, enum gateway_status present);

void mqtt_status_delivered(struct mqtt_status *status, int message_id);

/* Whether the broker has acknowledged this status. */
bool mqtt_status_is_at_broker(const struct mqtt_status *status, enum gateway_status which);

/* PREFIX/alarms: the whole list in one retained message, so that a consumer never sees half of it. */
#pragma once

#include "gateway/alarm_list.h"
#include "gateway/mqtt/broker.h"

struct mqtt_alarms {
    bool is_published; /* on this connection */
    uint64_t changes;
};

/* Publishes the list if it has changed. Call before the loop sleeps, if the broker takes messages. */
void mqtt_alarms_advance(struct mqtt_alarms *published, struct broker *broker, const struct alarm_list *list);

/* The MQTT output: points, alarms, events and the status, at the pace that the broker takes them. */
#pragma once

#include "gateway/mqtt/alarms.h"
#include "gateway/mqtt/events.h"
#include "gateway/mqtt/points.h"
#include "gateway/mqtt/status.h"

struct mqtt {
    struct feed *feed;
    struct broker broker;
    struct mqtt_points points;
    struct mqtt_alarms alarms;
    struct mqtt_events events;
    struct mqtt_status status;

    nanos stop_by; /* NEVER while running */
    uv_prepare_t before_sleep;
    uv_idle_t more_to_send;
    uv_timer_t save_timer;
};

/* False after logging why; there is then nothing to stop. */
bool mqtt_start(struct mqtt *mqtt, uv_loop_t *loop, const struct config *config, struct feed *feed);

/* Stop the feed first. The loop then runs on for up to two seconds, to publish the points as stale. */
void mqtt_stop(struct mqtt *mqtt);

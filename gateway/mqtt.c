#include "gateway/mqtt.h"

#include <string.h>

#define STOP_GRACE (2 * SECOND)
enum { POINTS_PER_TURN = 200, SAVE_EVERY_MS = 1000 };

static void on_connected(void *context)
{
    struct mqtt *mqtt = context;
    mqtt->status_wanted = mqtt->status_sent = NULL;
    mqtt_points_connected(&mqtt->points);
}

static void on_lost(void *context)
{
    struct mqtt *mqtt = context;
    mqtt_points_lost(&mqtt->points);
    mqtt_events_lost(&mqtt->events);
}

static void on_delivered(void *context, int message_id)
{
    struct mqtt *mqtt = context;
    if (message_id == mqtt->status_message_id)
        mqtt->status_message_id = 0;
    mqtt_events_delivered(&mqtt->events, message_id);
}

/* The status follows the points, so that `online` never vouches for what an earlier connection left. */
static void publish_status(struct mqtt *mqtt)
{
    const char *status = mqtt->stop_by != NEVER ? "offline" : mqtt->feed->connected ? "online" : "no_daemon";
    if (status != mqtt->status_wanted) {
        mqtt->status_wanted = status;
        mqtt->points_before_status = mqtt->points.cursor.queued;
    }
    if (status != mqtt->status_sent && mqtt->points.cursor.taken >= mqtt->points_before_status) {
        mqtt->status_message_id = broker_publish(&mqtt->broker, "status", status, strlen(status), 1, true);
        mqtt->status_sent = status;
    }
}

/* Waiting for the feed keeps every start from announcing, for a moment, that cimd is away. */
static bool can_publish(const struct mqtt *mqtt)
{
    return mqtt->feed->settled && broker_is_ready(&mqtt->broker) && mqtt_events_leave_room(&mqtt->events);
}

static void finish_stopping(struct mqtt *mqtt)
{
    broker_stop(&mqtt->broker);
    mqtt_events_save(&mqtt->events);
    mqtt_points_free(&mqtt->points);
    uv_close((uv_handle_t *)&mqtt->before_sleep, NULL);
    uv_close((uv_handle_t *)&mqtt->more_to_send, NULL);
    uv_close((uv_handle_t *)&mqtt->save_timer, NULL);
}

static bool has_said_goodbye(const struct mqtt *mqtt)
{
    return mqtt->broker.state != BROKER_CONNECTED || monotonic_now() >= mqtt->stop_by ||
           (!cursor_is_behind(&mqtt->points.cursor) && mqtt->status_sent == mqtt->status_wanted &&
            !mqtt->status_message_id);
}

static void keep_awake(uv_idle_t *handle)
{
    uv_idle_stop(handle);
}

static void before_sleep(uv_prepare_t *handle)
{
    struct mqtt *mqtt = handle->data;
    mqtt_points_save(&mqtt->points);
    mqtt_events_advance(&mqtt->events);
    for (unsigned i = 0; i < POINTS_PER_TURN && can_publish(mqtt); i++)
        if (!mqtt_points_publish_next(&mqtt->points))
            break;
    if (can_publish(mqtt))
        publish_status(mqtt);
    broker_flush(&mqtt->broker);
    if (mqtt->stop_by != NEVER && has_said_goodbye(mqtt))
        finish_stopping(mqtt);
    else if (can_publish(mqtt) && cursor_is_behind(&mqtt->points.cursor))
        uv_idle_start(&mqtt->more_to_send, keep_awake);
}

static void on_save_timer(uv_timer_t *timer)
{
    mqtt_events_save(timer->data);
}

bool mqtt_start(struct mqtt *mqtt, uv_loop_t *loop, const struct config *config, struct feed *feed)
{
    if (!state_directory_prepare(config->state))
        return false;
    *mqtt = (struct mqtt){.feed = feed, .stop_by = NEVER};
    broker_start(&mqtt->broker, loop, &config->mqtt,
                 (struct broker_listener){on_connected, on_lost, on_delivered, mqtt});
    mqtt_points_init(&mqtt->points, &mqtt->broker, feed, config->state);
    mqtt_events_init(&mqtt->events, &mqtt->broker, feed, config->state);
    uv_prepare_init(loop, &mqtt->before_sleep);
    uv_idle_init(loop, &mqtt->more_to_send);
    uv_timer_init(loop, &mqtt->save_timer);
    mqtt->before_sleep.data = mqtt;
    mqtt->save_timer.data = &mqtt->events;
    uv_prepare_start(&mqtt->before_sleep, before_sleep);
    uv_timer_start(&mqtt->save_timer, on_save_timer, SAVE_EVERY_MS, SAVE_EVERY_MS);
    return true;
}

void mqtt_stop(struct mqtt *mqtt)
{
    mqtt->stop_by = monotonic_now() + STOP_GRACE;
}

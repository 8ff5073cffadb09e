#include "gateway/mqtt/output.h"

#define STOP_GRACE (2 * SECOND)
enum { POINTS_PER_TURN = 200, SAVE_EVERY_MS = 1000 };

static void on_connected(void *context)
{
    struct mqtt *mqtt = context;
    mqtt->alarms.is_published = false;
    mqtt_points_connected(&mqtt->points);
    mqtt_status_begin(&mqtt->status, &mqtt->broker, &mqtt->points.cursor);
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
    mqtt_status_delivered(&mqtt->status, message_id);
    mqtt_events_delivered(&mqtt->events, message_id);
}

static enum gateway_status present_status(const struct mqtt *mqtt)
{
    if (mqtt->stop_by != NEVER)
        return STATUS_OFFLINE;
    return mqtt->feed->connected ? STATUS_ONLINE : STATUS_NO_DAEMON;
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
    if (mqtt->broker.state != BROKER_CONNECTED || monotonic_now() >= mqtt->stop_by)
        return true;
    return mqtt_status_is_at_broker(&mqtt->status, STATUS_OFFLINE);
}

static void keep_awake(uv_idle_t *handle)
{
    uv_idle_stop(handle);
}

static void before_sleep(uv_prepare_t *handle)
{
    struct mqtt *mqtt = handle->data;
    mqtt_points_save(&mqtt->points);
    mqtt_points_repeat(&mqtt->points);
    mqtt_events_advance(&mqtt->events);
    for (unsigned i = 0; i < POINTS_PER_TURN && can_publish(mqtt); i++)
        if (!mqtt_points_publish_next(&mqtt->points))
            break;
    if (can_publish(mqtt) && !alarm_list_is_loading(&mqtt->feed->alarms)) {
        mqtt_alarms_advance(&mqtt->alarms, &mqtt->broker, &mqtt->feed->alarms);
        mqtt_status_advance(&mqtt->status, present_status(mqtt));
    }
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
    if (!state_directory_prepare(config->state, "mqtt"))
        return false;
    *mqtt = (struct mqtt){.feed = feed, .stop_by = NEVER};
    broker_start(&mqtt->broker, loop, &config->mqtt,
                 (struct broker_listener){
                     .connected = on_connected, .lost = on_lost, .delivered = on_delivered, .context = mqtt});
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

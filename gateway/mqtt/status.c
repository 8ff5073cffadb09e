#include "gateway/mqtt/status.h"

#include <string.h>

#include "common/buffer.h"

enum { BEATS_UNTIL_EXPIRY = 3 };

static const char *const status_names[] = {
    [STATUS_ONLINE] = "online", [STATUS_NO_DAEMON] = "no_daemon", [STATUS_OFFLINE] = "offline"};

void mqtt_status_begin(struct mqtt_status *status, struct broker *broker, const struct cursor *points)
{
    *status = (struct mqtt_status){.broker = broker, .points = points};
}

/* Stamped now, not when it is sent: behind a long queue it must look as old as the points that it covers. */
static void queue_heartbeat(struct mqtt_status *status, enum gateway_status present)
{
    status->wanted = present;
    status->waiting = true;
    status->wall_time = wall_now();
    status->points_ahead = status->points->queued;
    status->next_beat = monotonic_now() + status->broker->config->heartbeat;
}

static void publish_heartbeat(const struct mqtt_status *status)
{
    nanos interval = status->broker->config->heartbeat;
    char time[TIME_TEXT_SIZE], expires[TIME_TEXT_SIZE], storage[200];
    struct buffer payload = BUFFER_ON(storage);
    buffer_printf(&payload, "{\"status\":\"%s\",\"time\":\"%s\",\"expires\":\"%s\",\"interval\":%g}",
                  status_names[status->wanted], format_time(time, status->wall_time),
                  format_time(expires, status->wall_time + BEATS_UNTIL_EXPIRY * interval),
                  (double)interval / (double)SECOND);
    broker_publish(status->broker, "heartbeat", storage, payload.length, 0, true);
}

void mqtt_status_advance(struct mqtt_status *status, enum gateway_status present)
{
    bool beat_is_due = !status->waiting && monotonic_now() >= status->next_beat;
    if (present != status->wanted || beat_is_due)
        queue_heartbeat(status, present);
    if (!status->waiting || status->points->taken < status->points_ahead)
        return;
    status->waiting = false;
    publish_heartbeat(status);
    if (status->wanted != status->sent) {
        const char *name = status_names[status->wanted];
        status->message_id = broker_publish(status->broker, "status", name, strlen(name), 1, true);
        status->sent = status->wanted;
    }
}

void mqtt_status_delivered(struct mqtt_status *status, int message_id)
{
    if (message_id == status->message_id)
        status->message_id = 0;
}

bool mqtt_status_is_at_broker(const struct mqtt_status *status, enum gateway_status which)
{
    return status->sent == which && !status->message_id;
}

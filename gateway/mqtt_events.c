#include "gateway/mqtt_events.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"

enum { MAX_MESSAGES_PAST_EVENT = 30000 };

static void on_closed(void *context, const char *why)
{
    (void)why;
    struct mqtt_events *events = context;
    events->position_checked = false;
}

void mqtt_events_init(struct mqtt_events *events, struct broker *broker, const struct feed *feed,
                      const char *state)
{
    *events = (struct mqtt_events){
        .broker = broker,
        .feed = feed,
        .journal = {feed->subscription.loop, feed->subscription.path, .closed = on_closed, .context = events},
        .file = {state, "mqtt-last-event"}};
    struct buffer contents = {0};
    state_file_read(&events->file, &contents);
    events->position = events->position_saved = later(strtoll(buffer_text(&contents), NULL, 10), 0);
    buffer_free(&contents);
}

void mqtt_events_save(struct mqtt_events *events)
{
    char text[32];
    snprintf(text, sizeof text, "%" PRId64 "\n", events->position);
    if (events->position != events->position_saved && state_file_write(&events->file, text))
        events->position_saved = events->position;
}

/* -1 if it has none. */
static int64_t integer_member(struct json_slice object, const char *name)
{
    json_t *value = json_slice_parse(json_slice_member(object, name));
    int64_t number = json_is_integer(value) ? json_integer_value(value) : -1;
    json_decref(value);
    return number;
}

static void on_page(void *context, const struct rpc_answer *answer)
{
    struct mqtt_events *events = context;
    if (answer->problem) {
        events->not_before = monotonic_now() + SECOND / 2;
        return;
    }
    int64_t last_id = integer_member(answer->result, "last_id");
    if (!events->position_checked && last_id >= 0 && last_id < events->position) {
        log_line(LOG_WARNING,
                 "the journal ends at event %" PRId64 ", but %" PRId64 " was sent: it is another journal, "
                 "and is sent from its start",
                 last_id, events->position);
        events->position = 0;
    }
    events->position_checked = true;
    events->sent = events->acknowledged = 0;
    events->published_before_page = events->broker->published;
    struct json_slice list = json_slice_member(answer->result, "events"), event = {0};
    while (events->sent < EVENTS_PER_PAGE && json_slice_next(list, &event)) {
        int message_id = broker_publish(events->broker, "events", event.text, event.length, 1, false);
        if (!message_id)
            break;
        events->page[events->sent].event_id = integer_member(event, "id");
        events->page[events->sent++].message_id = message_id;
    }
}

void mqtt_events_advance(struct mqtt_events *events)
{
    if (!events->feed->connected) {
        rpc_close(&events->journal, events->feed->problem);
        return;
    }
    if (events->broker->state != BROKER_CONNECTED || rpc_is_waiting(&events->journal) ||
        events->acknowledged < events->sent || monotonic_now() < events->not_before)
        return;
    /* The first call does not wait: a replaced journal might never reach the position. */
    json_t *params = json_pack("{sI si sb}", "after", (json_int_t)events->position, "limit", EVENTS_PER_PAGE,
                               "wait", events->position_checked);
    if (rpc_call(&events->journal, RPC_EVENTS, params, on_page, events))
        events->not_before = monotonic_now() + SECOND / 2;
}

void mqtt_events_delivered(struct mqtt_events *events, int message_id)
{
    for (size_t i = events->acknowledged; i < events->sent; i++)
        if (events->page[i].message_id == message_id)
            events->page[i].message_id = 0;
    while (events->acknowledged < events->sent && !events->page[events->acknowledged].message_id)
        events->position = events->page[events->acknowledged++].event_id;
}

void mqtt_events_lost(struct mqtt_events *events)
{
    rpc_close(&events->journal, "the broker is away");
    events->sent = events->acknowledged = 0;
}

bool mqtt_events_leave_room(const struct mqtt_events *events)
{
    return events->acknowledged == events->sent ||
           events->broker->published - events->published_before_page < MAX_MESSAGES_PAST_EVENT;
}

#include "gateway/mqtt/alarms.h"

#include "client/json_values.h"

void mqtt_alarms_advance(struct mqtt_alarms *published, struct broker *broker, const struct alarm_list *list)
{
    if (published->is_published && published->changes == list->changes)
        return;
    json_t *alarms = json_array(), *shelved = json_array();
    for (size_t i = 0; i < json_array_size(list->alarms); i++) {
        json_t *alarm = json_array_get(list->alarms, i);
        json_array_append(alarm_is_shelved(alarm) ? shelved : alarms, alarm);
    }
    json_t *message = json_pack("{sb so so}", "current", list->current, "alarms", alarms, "shelved", shelved);
    struct buffer payload = {0};
    json_append_text(&payload, message, SHORT_DIGITS);
    published->is_published =
        broker_publish(broker, "alarms", buffer_text(&payload), payload.length, 0, true) != 0;
    published->changes = list->changes;
    buffer_free(&payload);
    json_decref(message);
}

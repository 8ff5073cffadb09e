#include "drivers/block/alarms.h"

/* Each is raised by the channel's point of the same name. */
static const struct alarm_def channel_alarms[] = {
    {.name = "tripped", .message = "has tripped", .priority = PRIORITY_HIGH, .is = "true"},
    {.name = "overcurrent", .message = "is in overcurrent", .priority = PRIORITY_MEDIUM, .is = "true"},
};

void block_declare_alarms(struct catalog *catalog, const struct block_settings *settings)
{
    for (unsigned channel = 1; channel <= channel_count(settings); channel++)
        for (size_t i = 0; i < COUNT_OF(channel_alarms); i++) {
            struct alarm_def *alarm = catalog_alarm(catalog, channel_alarms[i]);
            alarm->name = arena_printf(catalog->arena, "channel.%u.%s", channel, alarm->name);
            alarm->message = arena_printf(catalog->arena, "Channel %u %s", channel, alarm->message);
            alarm->point = alarm->name;
            if (settings->long_telegram && settings->currents)
                alarm->trend = arena_printf(catalog->arena, "channel.%u.current", channel);
        }
}

#include "daemon/alarm/news.h"

#include <stdio.h>
#include <string.h>

#include "daemon/alarm/board.h"
#include "daemon/alarm/state.h"

/* While a line winds down after a reload, the alarms are already those of its successor. */
static struct alarm *find(const struct device *device, size_t name_length, const char *name)
{
    const struct alarm_group *own = device->alarms;
    char full[2 * POINT_NAME_SIZE];
    if (!own)
        return NULL;
    snprintf(full, sizeof full, "%.*s.%s", (int)name_length, device->name, name);
    struct alarm *alarm = board_find(own->board, full);
    for (const struct alarm_group *group = own->board->groups; group && !alarm; group = group->next)
        for (size_t i = 0; i < group->plan.count && !alarm; i++)
            if (strcmp(group->alarms[i].def->name, full) == 0)
                alarm = &group->alarms[i];
    return alarm;
}

void alarm_note_record(const struct device *device, const char *name, const char *detail, nanos now)
{
    if (!name)
        return;
    struct alarm *alarm = find(device, strlen(device->name), name);
    /* A companion's name is that of its device, a dot and more. */
    if (!alarm && device->port->owner)
        alarm = find(device, strcspn(device->name, "."), name);
    if (alarm)
        alarm_strike(alarm, detail, now);
}

static struct alarm *outcome_alarm(const struct device *device)
{
    return find(device, strlen(device->name), "unknown_outcome");
}

void alarm_note_order(const struct device *device)
{
    struct alarm *alarm = outcome_alarm(device);
    if (alarm)
        alarm_set_open_orders(alarm, alarm->state.open_orders + 1U);
}

void alarm_note_outcome(const struct device *device, const char *unknown, nanos now)
{
    struct alarm *alarm = outcome_alarm(device);
    if (alarm && alarm->state.open_orders)
        alarm_set_open_orders(alarm, alarm->state.open_orders - 1U);
    if (alarm && unknown)
        alarm_strike(alarm, unknown, now);
}

void alarm_note_crash(const struct device *device, nanos now)
{
    struct alarm *alarm = device->alarms ? &device->alarms->alarms[ALARM_UNKNOWN_OUTCOME] : NULL;
    if (!alarm || !alarm->state.open_orders)
        return;
    alarm_set_open_orders(alarm, 0);
    alarm_strike(alarm, "cimd ended while it was under way", now);
}

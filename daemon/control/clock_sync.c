/* `sync_clock`: keeps a device's clock within 2 s of ours, through the same path as any other command. */
#include <stdio.h>
#include <unistd.h>

#include "daemon/control.h"
#include "daemon/line.h"

#define CHECK_PERIOD (2 * SECOND)

/* Readings are whole seconds, so this acts on a true error somewhere between 0.75 and 1.75 s. */
#define TOLERANCE (1250 * MILLISECOND)

/* For a clock that cannot be read. A crystal that is 100 ppm off gains 0.4 s in this time. */
#define BLIND_PERIOD HOUR

#define FIRST_BACKOFF (10 * SECOND)

void device_local_time(const struct device *device, nanos wall, struct tm *fields)
{
    time_t seconds = (time_t)(wall / SECOND);
    if (device->config->clock_zone == ZONE_UTC)
        gmtime_r(&seconds, fields);
    else
        localtime_r(&seconds, fields);
}

static bool has_drifted(const struct device *device, const struct point *clock)
{
    struct tm shown = {0}, ours;
    if (clock->quality != QUALITY_GOOD || !read_device_time(clock->value.text, &shown))
        return clock->quality == QUALITY_INVALID;
    device_local_time(device, clock->time, &ours);
    nanos error = (timegm(&shown) - timegm(&ours)) * SECOND + SECOND / 2 - clock->time % SECOND;
    return error > TOLERANCE || error < -TOLERANCE;
}

/* A clock that will not stay set, as under IRIG-B, is set ever more rarely. */
static bool is_due(struct device *device, const struct command_def *command, nanos now)
{
    const struct point *clock = command->shows ? device_point(device, command->shows) : NULL;
    nanos since = device->clock_set_at ? now - device->clock_set_at : NEVER;
    if (!clock)
        return since >= (device->clock_backoff ? device->clock_backoff : BLIND_PERIOD);
    if (has_drifted(device, clock))
        return since >= device->clock_backoff;
    if (since > MINUTE)
        device->clock_backoff = 0;
    return false;
}

static void note_outcome(void *context, const struct answer *answer)
{
    struct device *device = context;
    if (answer->outcome == OUTCOME_ACCEPTED)
        device->clock_backoff = 0;
}

nanos clock_sync_advance(struct device *device, nanos now)
{
    const struct site *site = device->line->site;
    if (now < device->clock_check_at)
        return device->clock_check_at;
    device->clock_check_at = now + CHECK_PERIOD;
    const struct command_def *command = device->config->catalog.commands;
    while (command->takes != TAKES_TIME)
        command++;
    if (device->operation || device_trouble(device) || device->line->retiring || site->on_demand ||
        !is_due(device, command, now) || !site->host.clock_is_synchronised(site->host.context))
        return device->clock_check_at;

    struct operation *operation = must_alloc(sizeof *operation);
    operation->device = device;
    operation->automatic = true;
    operation->caller = (struct caller){getuid(), getpid(), "cimd", "sync_clock", true};
    operation->asker = (struct asker){note_outcome, device};
    snprintf(operation->point, sizeof operation->point, "%s.%s", device->name, command->name);
    order_parse(&operation->order, command, NULL);
    device->clock_set_at = now;
    device->clock_backoff = earlier(BLIND_PERIOD, later(FIRST_BACKOFF, 2 * device->clock_backoff));
    operation_begin(operation);
    return device->clock_check_at;
}

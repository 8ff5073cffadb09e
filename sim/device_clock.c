#include "sim/device_clock.h"

nanos model_wall(const struct sim_device *device)
{
    const struct sim_site *site = device->line->site;
    nanos run_for = earlier(device->now, device->clock_stopped_at) - site->started;
    return site->wall_at_start + run_for + device->clock_offset;
}

struct tm model_calendar(const struct sim_device *device)
{
    time_t seconds = model_wall(device) / SECOND;
    struct tm fields;
    localtime_r(&seconds, &fields);
    return fields;
}

bool model_set_calendar(struct sim_device *device, struct tm fields)
{
    if (!calendar_is_valid(&fields) || fields.tm_year > 199)
        return false;
    fields.tm_isdst = -1;
    device->clock_offset += mktime(&fields) * SECOND - model_wall(device);
    return true;
}

void model_stop_clock(struct sim_device *device, bool stopped)
{
    nanos shown = model_wall(device);
    device->clock_stopped_at = stopped ? device->now : NEVER;
    device->clock_offset += shown - model_wall(device);
}

#include "daemon/site/site.h"

#include "daemon/control/desk.h"
#include "daemon/table/age.h"

void site_init(struct site *site, struct host host, bool on_demand)
{
    *site = (struct site){.table = {.host = host, .on_demand = on_demand}, .audit = {.table = &site->table}};
}

void site_set_traced(struct site *site, bool traced)
{
    site->table.traced = traced;
}

void site_check_ages(struct site *site, nanos now)
{
    for (struct device *device = site->table.devices; device; device = device->next)
        age_check(device, now);
}

struct line *site_line_of(const struct site *site, const struct device *device)
{
    struct line *line = site->lines;
    while (line && line_config(line) != device->port)
        line = line_next(line);
    return line;
}

void site_demand(struct site *site, const struct point *point, uint64_t ticket)
{
    struct line *line = site_line_of(site, point->device);
    agenda_demand(bus_station_of(line_bus(line), point->device), point->block, ticket, false);
    line_wake(line);
}

void site_journal_progress(struct site *site, uint64_t committed, uint64_t failed)
{
    audit_progress(&site->audit, committed, failed);
    for (struct line *line = site->lines; line; line = line_next(line))
        if (line_desk(line)->operations)
            line_wake(line);
}

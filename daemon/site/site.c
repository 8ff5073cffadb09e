#include "daemon/site.h"

#include <string.h>

#include "daemon/line.h"

void site_add_device(struct site *site, struct device *device)
{
    struct device **tail = &site->devices;
    while (*tail)
        tail = &(*tail)->next_in_site;
    *tail = device;
    device->serial = ++site->last_serial;
    site->host.layout_changed(site->host.context);
}

void site_remove_devices(struct site *site, const struct line *line)
{
    for (struct device *device = line->devices; device; device = device->next_on_line)
        for (size_t i = 0; i < device->point_count; i++)
            device->points[i].watchers = 0;
    for (struct device **place = &site->devices; *place;)
        if ((*place)->line == line)
            *place = (*place)->next_in_site;
        else
            place = &(*place)->next_in_site;
    site->host.layout_changed(site->host.context);
}

struct device *site_device_of(const struct site *site, const char *point, const char **rest)
{
    for (struct device *device = site->devices; device; device = device->next_in_site) {
        size_t length = strlen(device->name);
        if (strncmp(point, device->name, length) == 0 && point[length] == '.') {
            *rest = point + length + 1;
            return device;
        }
    }
    return NULL;
}

uint64_t site_record(struct site *site, struct event event)
{
    if (event.if_changed && site->on_demand)
        return 0;
    event.time = site->host.wall_time(site->host.context);
    return site->host.record(site->host.context, &event);
}

void site_record_link(struct site *site, const char *point, const char *reason)
{
    char storage[1024];
    struct buffer fields = BUFFER_ON(storage);
    if (reason) {
        buffer_puts(&fields, ",\"reason\":");
        buffer_json_string(&fields, reason);
    }
    site_record(site, (struct event){"link", point, reason ? "false" : "true", storage, .if_changed = true,
                                     .notable = reason});
}

void site_journal_progress(struct site *site, uint64_t committed, uint64_t failed)
{
    site->committed = committed;
    site->failed = failed;
    for (struct line *line = site->lines; line; line = line->next)
        if (line->operation_count)
            line_wake(line);
}

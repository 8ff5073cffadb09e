#include "daemon/table/table.h"

#include <string.h>

void table_add(struct table *table, struct device *device)
{
    struct device **tail = &table->devices;
    while (*tail)
        tail = &(*tail)->next;
    *tail = device;
    device->serial = ++table->last_serial;
    table->host.layout_changed(table->host.context);
}

void table_remove(struct table *table, const struct port_config *port)
{
    bool any = false;
    for (struct device **place = &table->devices; *place;) {
        struct device *device = *place;
        if (device->port != port) {
            place = &device->next;
            continue;
        }
        for (size_t i = 0; i < device->point_count; i++)
            device->points[i].watchers = 0;
        *place = device->next;
        any = true;
    }
    if (any)
        table->host.layout_changed(table->host.context);
}

struct device *table_device_of(const struct table *table, const char *point, const char **rest)
{
    for (struct device *device = table->devices; device; device = device->next) {
        size_t length = strlen(device->name);
        if (strncmp(point, device->name, length) == 0 && point[length] == '.') {
            *rest = point + length + 1;
            return device;
        }
    }
    return NULL;
}

uint64_t table_ticket(struct table *table)
{
    return ++table->last_ticket;
}

nanos table_wall_time(const struct table *table)
{
    return table->host.wall_time(table->host.context);
}

uint64_t table_record(struct table *table, struct event event)
{
    if (event.if_changed && table->on_demand)
        return 0;
    event.time = table_wall_time(table);
    return table->host.record(table->host.context, &event);
}

void table_record_link(struct table *table, const char *point, const char *reason)
{
    char storage[1024];
    struct buffer fields = BUFFER_ON(storage);
    if (reason) {
        buffer_puts(&fields, ",\"reason\":");
        buffer_json_string(&fields, reason);
    }
    table_record(table, (struct event){.kind = "link",
                                       .point = point,
                                       .value = reason ? "false" : "true",
                                       .fields = storage,
                                       .if_changed = true,
                                       .notable = reason != NULL});
}

#include "daemon/port/ports.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/port/port.h"

struct entry {
    struct entry *next;
    struct port *port;
};

struct ports {
    uv_loop_t *loop;
    struct site *site;
    struct entry *entries; /* the oldest first */
    uv_async_t changed;
    bool closing;
};

static void remove_finished(struct ports *ports)
{
    for (struct entry **place = &ports->entries; *place;) {
        struct entry *entry = *place;
        const struct line *line = port_line(entry->port);
        if (line && (line->finished || ports->closing))
            port_end(entry->port);
        if (port_line(entry->port) || port_is_busy(entry->port)) {
            place = &entry->next;
            continue;
        }
        *place = entry->next;
        port_free(entry->port);
        free(entry);
    }
}

static bool must_wait(const struct ports *ports, const struct entry *entry)
{
    for (const struct entry *older = ports->entries; older != entry; older = older->next)
        if (port_is_in_the_way(older->port, entry->port))
            return true;
    return false;
}

static void free_ports(uv_handle_t *changed)
{
    free(changed->data);
}

static void tend(uv_async_t *changed)
{
    struct ports *ports = changed->data;
    remove_finished(ports);
    for (const struct entry *entry = ports->entries; entry; entry = entry->next)
        if (port_line(entry->port) && !must_wait(ports, entry))
            port_start(entry->port);
    if (ports->closing && !ports->entries)
        uv_close((uv_handle_t *)&ports->changed, free_ports);
}

struct ports *ports_create(uv_loop_t *loop, struct site *site)
{
    struct ports *ports = must_alloc(sizeof *ports);
    *ports = (struct ports){.loop = loop, .site = site};
    uv_async_init(loop, &ports->changed, tend);
    ports->changed.data = ports;
    return ports;
}

static struct port_config **find_unchanged(struct config *config, const struct port_config *running)
{
    struct port_config **place = &config->ports;
    while (*place && (strcmp((*place)->name, running->name) != 0 || (*place)->digest != running->digest))
        place = &(*place)->next;
    return place;
}

json_t *ports_apply(struct ports *ports, struct config *config)
{
    json_t *kept = json_array(), *started = json_array(), *stopped = json_array();
    struct entry **tail = &ports->entries;
    for (; *tail; tail = &(*tail)->next) {
        struct line *line = port_line((*tail)->port);
        if (!line || line->retiring)
            continue;
        struct port_config **place = find_unchanged(config, line->config), *same = *place;
        json_array_append_new(same ? kept : stopped, json_string(line->config->name));
        if (same) {
            *place = same->next;
            port_config_release(same);
        } else {
            line_retire(line, false);
        }
    }
    for (; config->ports; tail = &(*tail)->next) {
        struct port_config *fresh = config->ports;
        config->ports = fresh->next;
        json_array_append_new(started, json_string(fresh->name));
        *tail = must_alloc(sizeof **tail);
        (*tail)->port = port_create(ports->loop, ports->site, fresh, &ports->changed);
    }
    tend(&ports->changed);
    return json_pack("{so so so}", "kept", kept, "started", started, "stopped", stopped);
}

bool ports_were_tried(const struct ports *ports)
{
    for (const struct entry *entry = ports->entries; entry; entry = entry->next)
        if (port_is_untried(entry->port))
            return false;
    return true;
}

void ports_stop(struct ports *ports)
{
    for (const struct entry *entry = ports->entries; entry; entry = entry->next)
        if (port_line(entry->port))
            line_retire(port_line(entry->port), true);
}

bool ports_have_lines(const struct ports *ports)
{
    for (const struct entry *entry = ports->entries; entry; entry = entry->next)
        if (port_line(entry->port))
            return true;
    return false;
}

void ports_close(struct ports *ports)
{
    ports->closing = true;
    tend(&ports->changed);
}

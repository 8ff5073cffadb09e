#include "daemon/port/ports.h"

#include <stdlib.h>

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
        struct line *line = port_line(entry->port);
        if (line && (line_has_finished(line) || ports->closing)) {
            port_end(entry->port);
            site_remove_line(ports->site, line, monotonic_now());
        }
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
    if (!site_may_open(ports->site, port_line(entry->port)))
        return true;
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

void ports_follow_site(struct ports *ports)
{
    struct entry **tail = &ports->entries;
    while (*tail)
        tail = &(*tail)->next;
    for (struct line *line = ports->site->lines; line; line = line_next(line)) {
        if (line_is_attached(line))
            continue;
        *tail = must_alloc(sizeof **tail);
        (*tail)->port = port_create(ports->loop, line, &ports->changed);
        tail = &(*tail)->next;
    }
    tend(&ports->changed);
}

bool ports_were_tried(const struct ports *ports)
{
    for (const struct entry *entry = ports->entries; entry; entry = entry->next)
        if (port_is_untried(entry->port))
            return false;
    return true;
}

void ports_close(struct ports *ports)
{
    ports->closing = true;
    tend(&ports->changed);
}

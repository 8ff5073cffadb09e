/* Mistakes that show only when devices and ports are seen together. */
#include "daemon/config/config.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static bool same_path(const char *a, const char *b)
{
    char real_a[PATH_MAX], real_b[PATH_MAX];
    return strcmp(realpath(a, real_a) ? real_a : a, realpath(b, real_b) ? real_b : b) == 0;
}

static bool same_port(const struct port_config *a, const struct port_config *b)
{
    if (a->server && b->server)
        return strcmp(a->server, b->server) == 0;
    if (!a->path || !b->path || !same_path(a->path, b->path))
        return false;
    /* One GPIO chip can serve many units. */
    return a->pins != PINS_GPIO || b->pins != PINS_GPIO || a->output == b->output || a->input == b->input ||
           a->output == b->input || a->input == b->output;
}

static void check_port(const struct config *config, const struct port_config *port, struct mistakes *mistakes)
{
    for (const struct port_config *other = config->ports; other != port; other = other->next) {
        if (strcmp(port->name, other->name) == 0)
            mistake(mistakes, port->origin, "%s names the port '%s' too; rename or remove one",
                    other->origin.file, port->name);
        else if (same_port(port, other))
            mistake(mistakes, port->origin,
                    "%s is already the port of %s:%u; put all its devices in one file",
                    port->server ? port->server : port->path, other->origin.file, other->origin.line);
    }
    if (port->pins == PINS_GPIO && port->output == port->input)
        mistake(mistakes, port->origin, "output and input are the same line; give two");
}

static void check_name(const struct config *config, const struct device_config *device,
                       struct mistakes *mistakes)
{
    for (const struct port_config *port = config->ports; port; port = port->next)
        for (size_t index = 0; index < port->device_count; index++) {
            const struct device_config *other = &port->devices[index];
            if (other == device)
                return;
            if (strcmp(other->name, device->name) == 0) {
                mistake(mistakes, device->origin, "the name '%s' is already taken at %s:%u; choose another",
                        device->name, other->origin.file, other->origin.line);
                return;
            }
        }
}

static void check_neighbours(const struct port_config *port, const struct device_config *device,
                             struct mistakes *mistakes)
{
    const struct device_config *via = NULL, *possible = NULL;
    for (size_t i = 0; i < port->device_count; i++) {
        const struct device_config *other = &port->devices[i];
        if (other < device && device->address && other->address == device->address)
            mistake(mistakes, device->origin,
                    "address %" PRId64 " is already that of %s (line %u); each device needs its own",
                    device->address, other->name, other->origin.line);
        if (other->driver->behind == device->driver)
            possible = other;
        if (device->via && strcmp(other->name, device->via) == 0)
            via = other;
    }
    if (device->via && (!via || via->driver->behind != device->driver))
        mistake(mistakes, device->origin,
                "via: %s is not a device on this port that a %s can be behind; %s%s", device->via,
                device->driver->name, possible ? "did you mean " : "remove via, or add that device",
                possible ? possible->name : "");
    else if (!device->via && possible)
        caution(mistakes, device->origin, "without via, no login is renewed for it; add via: %s",
                possible->name);
}

void config_cross_check(const struct config *config, struct mistakes *mistakes)
{
    for (const struct port_config *port = config->ports; port; port = port->next) {
        check_port(config, port, mistakes);
        for (size_t i = 0; i < port->device_count; i++) {
            check_name(config, &port->devices[i], mistakes);
            check_neighbours(port, &port->devices[i], mistakes);
        }
    }
}

/* The keys that every device has, and the checks of a device against its driver. */
#include "daemon/config/config.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/text.h"

#define DEVICE(member) offsetof(struct device_config, member)

static const struct key device_keys[] = {
    {"name", KEY_NAME, DEVICE(name), .required = true},
    {"driver", KEY_TEXT, DEVICE(driver_name), .required = true, .max = 64},
    {"via", KEY_NAME, DEVICE(via)},
    {"poll", KEY_DURATION, DEVICE(poll), .max = DAY},
    {"timeout", KEY_DURATION, DEVICE(timeout), .min = 5 * MILLISECOND, .max = MINUTE},
    {"pause", KEY_DURATION, DEVICE(pause), .max = 10 * SECOND},
    {"control", KEY_FLAG, DEVICE(control)},
    {"sync_clock", KEY_FLAG, DEVICE(sync_clock)},
    {"clock_zone", KEY_CHOICE, DEVICE(clock_zone), .choices = (const char *const[]){"local", "utc", NULL}},
    {NULL},
};

static const struct driver *find_driver(struct mistakes *mistakes, const struct node *name)
{
    if (!name || name->kind != NODE_SCALAR || !*name->text)
        return NULL;
    const struct driver *found = driver_find(name->text);
    if (found)
        return found;
    struct suggestion suggestion = {.typed = name->text};
    char storage[256];
    struct buffer known = BUFFER_ON(storage);
    for (const struct driver *const *driver = drivers; *driver; driver++) {
        suggestion_offer(&suggestion, (*driver)->name);
        buffer_printf(&known, "%s%s", known.length ? ", " : "", (*driver)->name);
    }
    if (suggestion.best)
        mistake(mistakes, name->origin, "unknown driver '%.60s'; did you mean '%s'?", name->text,
                suggestion.best);
    else
        mistake(mistakes, name->origin, "unknown driver '%.60s'; the drivers are %s", name->text, storage);
    return NULL;
}

static int by_text(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void check_point_names(const struct device_config *device, struct mistakes *mistakes)
{
    const struct catalog *catalog = &device->catalog;
    size_t count = catalog->point_count + 2;
    const char **names = must_alloc(count * sizeof *names);
    names[0] = "online";
    names[1] = "raw";
    for (size_t i = 2; i < count; i++)
        names[i] = catalog->points[i - 2].name;
    qsort(names, count, sizeof *names, by_text);
    for (size_t i = 1; i < count; i++)
        if (strcmp(names[i], names[i - 1]) == 0)
            mistake(mistakes, device->origin, "the point name '%s' is taken twice in this device; rename one",
                    names[i]);
    free(names);
}

void device_declare(struct device_config *device, struct arena *arena, struct mistakes *mistakes)
{
    device->catalog = (struct catalog){.arena = arena,
                                       .mistakes = mistakes,
                                       .origin = device->origin,
                                       .poll = device->poll,
                                       .control = device->control};
    device->driver->declare(&device->catalog, device->settings);
    device->catalog.mistakes = NULL;
    check_point_names(device, mistakes);
}

static void check_baud(const struct device_config *device, const struct port_config *port,
                       struct mistakes *mistakes)
{
    char storage[128];
    struct buffer offered = BUFFER_ON(storage);
    if (!device->driver->bauds || port->framing == FRAMING_MODBUS_TCP)
        return;
    for (const int64_t *baud = device->driver->bauds; *baud; baud++) {
        if (*baud == port->baud)
            return;
        buffer_printf(&offered, "%s%" PRId64, offered.length ? ", " : "", *baud);
    }
    caution(mistakes, device->origin, "a %s does not offer %" PRId64 " baud; its manual gives %s",
            device->driver->name, port->baud, storage);
}

static void check_secrets(const struct device_config *device, struct mistakes *mistakes)
{
    for (const struct key *key = device->driver->keys; key && key->name; key++) {
        const struct secret *secret = (const void *)((const char *)device->settings + key->offset);
        struct stat status;
        if (key->type == KEY_SECRET && secret->text && stat(secret->file, &status) == 0 &&
            (status.st_mode & S_IROTH))
            caution(mistakes, secret->origin, "the %s is in a world-readable file; run chmod o-r %s",
                    key->name, secret->file);
    }
}

static void check_clock_sync(const struct device_config *device, struct mistakes *mistakes,
                             const struct node *map)
{
    bool settable = false;
    for (size_t i = 0; i < device->catalog.command_count; i++)
        settable = settable || device->catalog.commands[i].takes == TAKES_TIME;
    if (!settable)
        mistake(mistakes, keys_origin(map, "sync_clock"),
                "a %s has no clock that can be set; remove sync_clock", device->driver->name);
    else if (!device->control)
        mistake(mistakes, keys_origin(map, "sync_clock"),
                "sync_clock writes to the device; add control: true");
}

void device_read(struct device_config *device, const struct port_config *port, struct key_reader *reader,
                 const struct node *map)
{
    *device = (struct device_config){.origin = map->origin};
    map = keys_expand(reader, map);
    if (!map)
        return;
    struct mistakes *mistakes = reader->mistakes;
    const struct driver *driver = device->driver = find_driver(mistakes, node_find(map, "driver"));
    const struct key address_keys[] = {{!driver || driver->max_address ? "address" : NULL, KEY_INTEGER,
                                        DEVICE(address), .required = driver, .min = 1,
                                        .max = driver ? driver->max_address : 255},
                                       {NULL}};
    device->settings = driver ? arena_alloc(reader->keep, driver->settings_size) : NULL;
    const struct key_set sets[] = {
        {device_keys, device}, {address_keys, device}, {driver ? driver->keys : NULL, device->settings}};
    /* Without the driver, its keys cannot be told from mistakes. */
    reader->ignore_unknown = !driver && node_find(map, "driver");
    bool clean = keys_read(reader, map, sets, COUNT_OF(sets));
    reader->ignore_unknown = false;
    if (!driver)
        return;

    unsigned failures = mistakes->failures;
    device_declare(device, reader->keep, mistakes);
    if (clean && failures == mistakes->failures && !device->catalog.block_count)
        mistake(mistakes, device->origin, "there is nothing to read; list at least one point");
    if (driver->link != port->link)
        mistake(mistakes, keys_origin(map, "driver"),
                port->link == LINK_TWO_WIRE
                    ? "a %s cannot be on a port with pins; give it a serial port"
                    : "a %s needs a port of its own with pins: gpio, modem or virtual",
                driver->name);
    if (device->sync_clock)
        check_clock_sync(device, mistakes, map);
    check_baud(device, port, mistakes);
    check_secrets(device, mistakes);
}

struct device_config *device_config_default(struct port_config *port, const struct driver *driver,
                                            const char *name, uint8_t address)
{
    struct device_config *device = arena_alloc(&port->arena, sizeof *device);
    *device = (struct device_config){port->origin, arena_printf(&port->arena, "%s", name), .driver = driver,
                                     .address = address};
    device->settings = driver_declare_defaults(driver, &port->arena, &device->catalog);
    return device;
}

struct line_rules device_rules(const struct port_config *port, const struct device_config *device)
{
    const struct driver *driver = device->driver;
    struct line_rules rules = driver->rules;
    if (device->timeout || port->timeout)
        rules.timeout = device->timeout ? device->timeout : port->timeout;
    if (driver->quiet_before)
        rules.quiet_before = driver->quiet_before(port->baud);
    rules.quiet_before = later(rules.quiet_before, device->pause);
    return rules;
}

bool period_is_asked_for(const struct device_config *device, const struct block_def *block)
{
    return block->period && (block->period == device->poll || device->driver->splits_blocks);
}

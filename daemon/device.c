/* Builds a device from its catalog, and carries out what its driver asks of the daemon. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "daemon/line.h"

static const char NOT_READ_YET[] = "not read yet";

/* Its changes are journalled as link events. */
static const struct point_def online_point = {"online", .kind = POINT_STATE,
                                              .description = "The device answers", .unjournalled = true};

struct point *device_point(const struct device *device, const char *name)
{
    for (size_t i = 0; i < device->point_count; i++)
        if (strcmp(device->points[i].def->name, name) == 0)
            return &device->points[i];
    return NULL;
}

const char *device_trouble(const struct device *device)
{
    if (device->line->state == LINE_DOWN)
        return device->line->reason;
    if (device->gate->unit.problem)
        return device->gate->unit.problem;
    return device->contact == CONTACT_ONLINE ? NULL : device->reason;
}

void device_demand(struct device *device, struct block *block, uint64_t ticket)
{
    block->wanted = ticket > block->wanted ? ticket : block->wanted;
    if (device->line->state == LINE_DOWN)
        block->served = block->wanted;
    device->requeue = true;
    line_wake(device->line);
}

bool device_has_demands(const struct device *device)
{
    for (size_t i = 0; i < device->block_count; i++)
        if (block_is_demanded(&device->blocks[i]))
            return true;
    return false;
}

/* The driver's calls */

static void want(struct unit *unit, unsigned index, bool now)
{
    struct device *device = (struct device *)unit;
    struct block *block = &device->blocks[index];
    if (now) {
        device_demand(device, block, site_ticket(device->line->site));
        return;
    }
    block->prompted = true;
    block->due = earlier(block->due, device->line->now);
    device->requeue = true;
}

static bool awaited(const struct unit *unit, unsigned index)
{
    return block_is_demanded(&((const struct device *)unit)->blocks[index]);
}

static void outdate(struct unit *unit, unsigned index, const char *reason)
{
    struct device *device = (struct device *)unit;
    struct block *block = &device->blocks[index];
    if (!block->unread)
        points_outdate(device, block, reason);
    block->due = earlier(block->due, device->line->now);
    device->requeue = true;
}

static const struct value *good_value(const struct unit *unit, const char *name)
{
    const struct point *point = device_point((const struct device *)unit, name);
    return point && point->quality == QUALITY_GOOD ? &point->value : NULL;
}

static void record(struct unit *unit, const struct record *entry)
{
    struct device *device = (struct device *)unit;
    char name[POINT_NAME_SIZE], value_storage[1024], field_storage[4352];
    struct buffer value = BUFFER_ON(value_storage), fields = BUFFER_ON(field_storage);
    snprintf(name, sizeof name, "%s%s%s", device->name, entry->log ? "." : "", entry->log ? entry->log : "");
    buffer_json_string(&value, entry->what);
    if (entry->device_time)
        buffer_printf(&fields, ",\"device_time\":\"%s\"", entry->device_time);
    buffer_puts(&fields, entry->fields ? entry->fields : "");
    site_record(device->line->site, (struct event){"device", name, value_storage, field_storage});
}

static const char *memory_key(const struct device *device, char key[POINT_NAME_SIZE])
{
    snprintf(key, POINT_NAME_SIZE, "%s/%s", device->driver->name, device->name);
    return key;
}

static void remember(struct unit *unit, const void *memory, size_t size)
{
    struct device *device = (struct device *)unit;
    const struct host *host = &device->line->site->host;
    char key[POINT_NAME_SIZE];
    host->remember(host->context, memory_key(device, key), memory, size);
}

static void discover(struct unit *unit, uint8_t address)
{
    struct device *gate = (struct device *)unit;
    struct line *line = gate->line;
    char name[POINT_NAME_SIZE], online[POINT_NAME_SIZE];
    const char *rest;
    snprintf(name, sizeof name, "%s_%.3s%u", gate->name, gate->driver->behind->name, address);
    snprintf(online, sizeof online, "%s.online", name);
    if (line->retiring || line_device_at(line, address) || site_device_of(line->site, online, &rest))
        return;
    struct device_config *config = device_config_default(line->config, gate->driver->behind, name, address);
    config->timeout = gate->config->timeout;
    config->pause = gate->config->pause;
    struct device *device = line_add_device(line, config);
    device->gate = gate;
    device->discovered = true;
    log_line(LOG_INFO, "%s: %s lists a %s at address %u; polling it as %s", line->config->name, gate->name,
             device->driver->name, address, name);
}

static const struct unit_calls calls = {want, awaited, outdate, good_value, record, remember, discover};

/* Blocks and points */

static int by_block_and_address(const void *left, const void *right)
{
    const struct point *a = *(struct point *const *)left, *b = *(struct point *const *)right;
    if (a->block != b->block)
        return a->block - b->block;
    if (a->def->place.address != b->def->place.address)
        return a->def->place.address - b->def->place.address;
    return a->def->span != b->def->span ? a->def->span - b->def->span : (a > b) - (a < b);
}

static size_t text_size(const struct point_def *def)
{
    return def->place.text_length ? 4u * def->place.text_length + 1 : 0;
}

static void create_points(struct device *device, const struct catalog *catalog)
{
    size_t texts = 0;
    for (size_t i = 0; i < catalog->point_count; i++)
        texts += text_size(&catalog->points[i]);
    char *text = device->texts = must_alloc(texts);
    device->point_count = catalog->point_count + 1;
    device->points = must_alloc(device->point_count * sizeof *device->points);
    device->by_block = must_alloc(catalog->point_count * sizeof(struct point *));
    device->points[0] = (struct point){&online_point, device, .reason = NOT_READ_YET};
    for (size_t i = 0; i < catalog->point_count; i++) {
        const struct point_def *def = &catalog->points[i];
        bool on_request = catalog->blocks[def->block].period == NEVER;
        device->points[i + 1] =
            (struct point){def, device, .text = text,
                           .reason = on_request ? "read only on request" : NOT_READ_YET, .block = def->block};
        device->by_block[i] = &device->points[i + 1];
        text += text_size(def);
    }
    qsort(device->by_block, catalog->point_count, sizeof(struct point *), by_block_and_address);
}

static void create_blocks(struct device *device, const struct catalog *catalog)
{
    /* Room for every point to end up alone, so that splitting allocates nothing. */
    size_t room = catalog->block_count + (device->driver->splits_blocks ? catalog->point_count : 0);
    device->blocks = must_realloc(NULL, room * sizeof *device->blocks);
    device->block_count = catalog->block_count;
    for (size_t i = 0; i < catalog->block_count; i++) {
        nanos due = catalog->blocks[i].period == NEVER ? NEVER : device->line->now;
        device->blocks[i] = (struct block){catalog->blocks[i], .due = due, .unread = true};
    }
    for (uint32_t i = (uint32_t)catalog->point_count; i--;) {
        struct block *block = &device->blocks[device->by_block[i]->block];
        block->first = i;
        block->count++;
    }
}

void device_start(struct device *device)
{
    const struct host *host = &device->line->site->host;
    char key[POINT_NAME_SIZE];
    size_t size = 0;
    if (!device->driver->start)
        return;
    const void *memory = host->recall(host->context, memory_key(device, key), &size);
    device->driver->start(&device->unit, memory, size);
}

struct device *device_create(struct line *line, struct device_config *config)
{
    struct device *device = must_alloc(sizeof *device);
    *device = (struct device){.unit = {config->settings, must_alloc(config->driver->state_size),
                                       (uint8_t)config->address, .calls = &calls},
                              .driver = config->driver,
                              .config = config,
                              .name = config->name,
                              .line = line,
                              .gate = device,
                              .rules = device_rules(line->config, config),
                              .reason = NOT_READ_YET,
                              .expiry = NEVER,
                              .requeue = true};
    create_points(device, &config->catalog);
    create_blocks(device, &config->catalog);
    device_start(device);
    return device;
}

void device_free(struct device *device)
{
    if (device->discovered)
        catalog_free(&device->config->catalog);
    free(device->unit.state);
    free(device->blocks);
    free(device->points);
    free(device->by_block);
    free(device->texts);
    free(device);
}

static void fit_block_to_points(struct device *device, struct block *block)
{
    block->def.address = device->by_block[block->first]->def->place.address;
    block->def.count = 0;
    for (size_t i = block->first; i < block->first + block->count; i++) {
        struct point *point = device->by_block[i];
        int reach = point->def->place.address + point->def->span - block->def.address;
        block->def.count = reach > block->def.count ? (uint16_t)reach : block->def.count;
        point->block = (uint16_t)(block - device->blocks);
    }
}

bool device_split_block(struct device *device, struct block *block)
{
    struct point **points = device->by_block + block->first;
    /* The boundary between two different places that is nearest to the middle. */
    uint32_t middle = block->count / 2, cut = 0;
    for (uint32_t i = 1; i < block->count; i++) {
        bool apart = points[i]->def->place.address != points[i - 1]->def->place.address ||
                     points[i]->def->span != points[i - 1]->def->span;
        if (apart && (!cut || abs((int)i - (int)middle) < abs((int)cut - (int)middle)))
            cut = i;
    }
    if (!cut)
        return false;
    struct block *upper = &device->blocks[device->block_count++];
    *upper = *block;
    upper->first += cut;
    upper->count -= cut;
    block->count = cut;
    fit_block_to_points(device, block);
    fit_block_to_points(device, upper);
    return true;
}

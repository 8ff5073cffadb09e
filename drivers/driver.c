#include "drivers/driver.h"

#include <stdlib.h>

/* The arrays double whenever their count reaches a power of two. */
static void *with_room(void *items, size_t count, size_t size)
{
    return count & (count - 1) ? items : must_realloc(items, (count ? 2 * count : 1) * size);
}

struct block_def *catalog_block(struct catalog *catalog, struct block_def block)
{
    catalog->blocks = with_room(catalog->blocks, catalog->block_count, sizeof block);
    catalog->blocks[catalog->block_count] = block;
    return &catalog->blocks[catalog->block_count++];
}

struct point_def *catalog_point(struct catalog *catalog, struct point_def point)
{
    catalog->points = with_room(catalog->points, catalog->point_count, sizeof point);
    catalog->points[catalog->point_count] = point;
    return &catalog->points[catalog->point_count++];
}

struct command_def *catalog_command(struct catalog *catalog, struct command_def command)
{
    catalog->commands = with_room(catalog->commands, catalog->command_count, sizeof command);
    catalog->commands[catalog->command_count] = command;
    return &catalog->commands[catalog->command_count++];
}

void catalog_points(struct catalog *catalog, const struct point_def *points, size_t count)
{
    for (size_t i = 0; i < count; i++)
        catalog_point(catalog, points[i]);
}

void catalog_commands(struct catalog *catalog, const struct command_def *commands, size_t count)
{
    for (size_t i = 0; i < count; i++)
        catalog_command(catalog, commands[i]);
}

void catalog_free(struct catalog *catalog)
{
    free(catalog->blocks);
    free(catalog->points);
    free(catalog->commands);
}

bool unit_shows(const struct unit *unit, const char *name, struct value value)
{
    const struct value *present = unit->calls->value(unit, name);
    return present && value_equal(present, &value);
}

void unit_record_gap(struct unit *unit, const char *log)
{
    unit->calls->record(unit, &(struct record){log, "gap",
                                               .fields = ",\"gap\":true,\"reason\":\"the device's log "
                                                         "no longer reaches back to the last entry "
                                                         "seen; entries may be missing\""});
}

void *driver_declare_defaults(const struct driver *driver, struct arena *arena, struct catalog *catalog)
{
    struct mistakes ignored = {0};
    struct key_reader reader = {.keep = arena, .scratch = arena, .mistakes = &ignored};
    struct node empty = {NODE_MAP, {"", 0, 0}};
    void *settings = arena_alloc(arena, driver->settings_size);
    keys_read(&reader, &empty, &(struct key_set){driver->keys, settings}, 1);
    *catalog = (struct catalog){.arena = arena, .mistakes = &ignored, .origin = empty.origin};
    driver->declare(catalog, settings);
    catalog->mistakes = NULL;
    mistakes_free(&ignored);
    return settings;
}

bool reply_is_ok(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    return reply->result == RESULT_OK;
}

bool reply_is_not_ok(const struct reply *reply, uint8_t unit)
{
    return !reply_is_ok(reply, unit);
}

#include "daemon/control/commands.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "daemon/control/raw_write.h"

const struct command_def *commands_at(const struct device *device, size_t index)
{
    const struct catalog *catalog = &device->config->catalog;
    if (index < catalog->command_count)
        return &catalog->commands[index];
    bool takes_raw = device->driver->wiring.link == LINK_MODBUS;
    return index == catalog->command_count && takes_raw ? &raw_command : NULL;
}

/* Copies the first word, and returns what follows it. */
static const char *take_word(const char *words, char word[POINT_NAME_SIZE])
{
    size_t length = strcspn(words, " ");
    struct buffer out = buffer_on(word, POINT_NAME_SIZE);
    buffer_append(&out, words, length);
    return words + length + strspn(words + length, " ");
}

static bool listed_in(const char *patterns, const char *name)
{
    while (patterns && *patterns) {
        char pattern[POINT_NAME_SIZE];
        patterns = take_word(patterns, pattern);
        if (fnmatch(pattern, name, 0) == 0)
            return true;
    }
    return false;
}

bool commands_shows(const struct command_def *command, const struct point *point, bool afterwards)
{
    return listed_in(command->shows, point->def->name) ||
           (afterwards && listed_in(command->follows, point->def->name));
}

const struct point *commands_proof_point(const struct device *device, const struct command_def *command)
{
    char name[POINT_NAME_SIZE];
    if (!command->shows)
        return NULL;
    take_word(command->shows, name);
    return device_point(device, name);
}

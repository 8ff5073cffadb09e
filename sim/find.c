#include "sim/find.h"

#include "common/scalars.h"
#include "sim/device.h"

struct sim_line *sim_find_line(const struct sim_site *site, const char *name)
{
    struct sim_line *line = site->lines;
    while (line && !same_word(line->name, name))
        line = line->next;
    return line;
}

struct sim_device *sim_find_device(const struct sim_site *site, const char *name)
{
    for (struct sim_line *line = site->lines; line; line = line->next)
        for (struct sim_device *device = line->devices; device; device = device->next)
            if (same_word(device->name, name))
                return device;
    return NULL;
}

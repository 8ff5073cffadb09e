#include "sim/site.h"

#include <stdlib.h>

#include "common/scalars.h"
#include "sim/device.h"

/* SplitMix64: any seed is a good one. */
uint64_t site_random(struct sim_site *site)
{
    uint64_t mixed = site->random_state += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

void sim_free(struct sim_site *site)
{
    if (!site)
        return;
    for (struct sim_line *line = site->lines; line; line = line->next)
        free(line->frames);
    arena_free(&site->arena);
    free(site);
}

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

uint64_t sim_broken_rules(const struct sim_site *site)
{
    uint64_t broken = 0;
    for (const struct sim_line *line = site->lines; line; line = line->next)
        broken += line->counters.broken;
    return broken;
}

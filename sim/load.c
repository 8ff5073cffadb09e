/* Builds a site from the daemon's configuration, reading only the keys that describe the equipment. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "sim/device.h"

static const struct model *const models[] = {&breaker_model, &kohler_model,  &tsc800_model, &sel2533_model,
                                             &melpro_model,  &generic_model, &block_model};

#define LINE(field) offsetof(struct sim_line, field)

static const struct key port_keys[] = {
    {"path", KEY_PATH, LINE(path)},
    {"server", KEY_TEXT, LINE(server)},
    {"protocol", KEY_CHOICE, LINE(protocol), .choices = (const char *const[]){"rtu", "modbus-tcp", NULL}},
    {"baud", KEY_INTEGER, LINE(baud), .min = 50, .max = 4000000},
    {"parity", KEY_CHOICE, LINE(parity), .choices = (const char *const[]){"none", "even", "odd", NULL}},
    {"stop_bits", KEY_INTEGER, LINE(stop_bits), .min = 1, .max = 2},
    {"invert_output", KEY_FLAG, LINE(invert_output)},
    {"invert_input", KEY_FLAG, LINE(invert_input)},
    {NULL},
};

static const struct key device_keys[] = {
    {"name", KEY_NAME, offsetof(struct sim_device, name), .required = true},
    {"address", KEY_INTEGER, offsetof(struct sim_device, address), .min = 0, .max = 255},
    {NULL},
};

/* Also a list in a file of its own, as every list may be. */
static const struct node *device_list(struct key_reader *reader, const struct node *port)
{
    const struct node *list = node_find(port, "devices");
    if (list && list->kind == NODE_SCALAR && *list->text) {
        const char *path = list->text[0] == '/'
                               ? arena_printf(reader->keep, "%s", list->text)
                               : arena_printf(reader->keep, "%s/%s", reader->directory, list->text);
        list = yaml_tree_load(reader->scratch, reader->mistakes, path);
        if (list && list->kind == NODE_MAP)
            list = node_find(list, "devices");
    }
    return list;
}

static void read_device(struct key_reader *reader, struct sim_line *line, const struct node *item)
{
    const struct node *map = keys_expand(reader, item);
    if (!map)
        return;
    const struct node *driver = node_find(map, "driver");
    for (size_t i = 0; driver && driver->kind == NODE_SCALAR && i < COUNT_OF(models); i++)
        if (same_word(driver->text, models[i]->driver)) {
            struct sim_device *device = model_create(line, models[i]);
            device->origin = map->origin;
            keys_read(reader, map, (struct key_set[]){{device_keys, device}, {models[i]->keys, device}}, 2);
            if (*device->name && sim_find_device(line->site, device->name) != device)
                mistake(reader->mistakes, map->origin, "%s names two devices; rename one", device->name);
            return;
        }
    struct buffer known = {0};
    for (size_t i = 0; i < COUNT_OF(models); i++)
        buffer_printf(&known, "%s%s", i ? ", " : "", models[i]->driver);
    mistake(reader->mistakes, keys_origin(map, "driver"), "the simulator has no such driver; it plays %s",
            buffer_text(&known));
    buffer_free(&known);
}

static void read_port(struct key_reader *reader, struct sim_site *site, const char *file)
{
    const char *path = arena_printf(&site->arena, "%s/ports.d/%s", reader->directory, file);
    const struct node *tree = yaml_tree_load(reader->scratch, reader->mistakes, path);
    const struct node *port = tree ? keys_expand(reader, tree) : NULL;
    if (!port)
        return;
    const char *name = arena_printf(&site->arena, "%.*s", (int)(strrchr(file, '.') - file), file);
    struct sim_line *line = bus_create(site, name, &modbus_link);
    keys_read(reader, port, &(struct key_set){port_keys, line}, 1);
    line_set_speed(line);

    const struct node *list = device_list(reader, port);
    for (const struct node *item = list ? list->first : NULL; item; item = item->next)
        read_device(reader, line, item);
    for (struct sim_device *device = line->devices; device; device = device->next) {
        const char *problem = device->model->start ? device->model->start(device) : NULL;
        if (problem)
            mistake(reader->mistakes, device->origin, "%s", problem);
    }
}

static int is_port_file(const struct dirent *entry)
{
    const char *ending = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && ending && (same_word(ending, ".yaml") || same_word(ending, ".yml"));
}

struct sim_site *sim_load(const char *directory, uint64_t seed, nanos now, nanos wall,
                          struct mistakes *mistakes)
{
    struct sim_site *site = must_alloc(sizeof *site);
    *site = (struct sim_site){.started = now, .wall_at_start = wall, .random_state = seed};
    struct arena scratch = {0};
    struct key_reader reader = {&site->arena, &scratch, mistakes, directory, .ignore_unknown = true};
    unsigned failures = mistakes->failures;

    struct origin folder = {arena_printf(&scratch, "%s/ports.d", directory)};
    struct dirent **files = NULL;
    int count = scandir(folder.file, &files, is_port_file, alphasort);
    if (count <= 0)
        mistake(mistakes, folder, "%s; give a directory whose ports.d holds a NAME.yaml for each port",
                count ? strerror(errno) : "no ports");
    for (int i = 0; i < count; i++) {
        read_port(&reader, site, files[i]->d_name);
        free(files[i]);
    }
    free(files);
    arena_free(&scratch);
    if (mistakes->failures == failures)
        return site;
    sim_free(site);
    return NULL;
}

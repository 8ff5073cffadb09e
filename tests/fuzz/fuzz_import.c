/* A file for cimctl import. Whatever list comes of it must load. */
#include <stdio.h>

#include "cli/import/convert.h"
#include "common/keys.h"
#include "daemon/config/device_config.h"
#include "drivers/registry.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/input.h"

static void require_loadable(const struct buffer *list)
{
    struct arena arena = {0};
    struct mistakes mistakes = {0};
    const char *text = arena_printf(&arena, "points:\n%s", buffer_text(list));
    const struct node *tree =
        yaml_tree_parse(&arena, &mistakes, "list", text, list->length + sizeof "points:");
    struct device_config device = {
        .name = "meter", .driver = driver_find("generic"), .poll = SECOND, .control = true};
    device.settings = arena_alloc(&arena, device.driver->settings.size);
    struct key_reader reader = {.keep = &arena, .scratch = &arena, .mistakes = &mistakes, .directory = "."};
    const struct key_set keys = {device.driver->settings.keys, (void *)device.settings};
    if (tree && keys_read(&reader, tree, &keys, 1))
        device_config_declare(&device, &arena, &mistakes);
    if (mistakes.errors)
        fprintf(stderr, "%s%s", text, buffer_text(&mistakes.report));
    REQUIRE(!mistakes.errors);
    catalog_free(&device.catalog);
    mistakes_free(&mistakes);
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* The length chooses the options, so that the seeds are ordinary files. */
    struct import_job job = {.file = "input",
                             .options = {.has_base = size % 3 > 0,
                                         .base = size % 3 == 1,
                                         .table = size % 5 ? IN_UNKNOWN : IN_HOLDING,
                                         .gain = GAIN_DIVIDES,
                                         .first_word = size % 7 ? FIRST_WORD_LOW : FIRST_WORD_UNTOLD,
                                         .writable = size % 2}};
    struct buffer contents = {0}, list = {0};
    buffer_append(&contents, data, size);
    if (import_convert(&job, &contents, &list))
        require_loadable(&list);
    else
        REQUIRE(job.refusals.length && !list.length);
    buffer_free(&contents);
    buffer_free(&list);
    job_free(&job);
    return 0;
}

/* A configuration directory. Form feeds divide the input into its files. What loads is also run. */
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"
#include "daemon/poll/forecast.h"
#include "tests/fuzz/input.h"
#include "tests/fuzz/rig.h"
#include "tests/fuzz/scratch.h"
#include "tests/fuzz/tampering.h"

static const char *const names[] = {"ports.d/a.yaml", "more", "cimd.yaml", "ports.d/b.yml"};

enum { MOST_FILES = COUNT_OF(names), REQUESTS_FOR_A_PORT = 3 };

/* The files on disk are empty, as writing them would take longer than the run. These are their contents. */
static struct buffer contents[MOST_FILES];
static size_t file_count;

static const char *directory_with_the_files(void)
{
    static char directories[MOST_FILES + 1][PATH_MAX];
    char *directory = directories[file_count];
    if (!*directory) {
        snprintf(directory, PATH_MAX, "%s", scratch_configuration((char[]){(char)('0' + file_count), 0}));
        for (size_t i = 0; i < file_count; i++)
            scratch_write(directory, names[i], "");
    }
    return directory;
}

const char *read_from_input(struct buffer *, const char *, size_t) __asm__("__wrap_buffer_read_file");
char *resolve_no_path(const char *, char *) __asm__("__wrap_realpath");

/* With these two, no path in the input leads the loader to a file of this machine. */
const char *read_from_input(struct buffer *buffer, const char *path, size_t limit)
{
    const char *directory = directory_with_the_files();
    size_t length = strlen(directory);
    bool is_within = strncmp(path, directory, length) == 0 && path[length] == '/';
    for (size_t i = 0; is_within && i < file_count; i++) {
        if (strcmp(path + length + 1, names[i]) != 0)
            continue;
        if (contents[i].length > limit)
            return "the file is too large";
        buffer_append(buffer, contents[i].data, contents[i].length);
        return NULL;
    }
    return "no such file";
}

char *resolve_no_path(const char *path, char *resolved)
{
    (void)path, (void)resolved;
    return NULL;
}

static void run_first_port(struct config *config)
{
    unsigned requests = config->ports->link == LINK_MODBUS ? REQUESTS_FOR_A_PORT : 1;
    rig_start(config);
    rig_replace_devices(answer_from_input);
    rig_watch_points();
    while (requests--)
        rig_step();
    rig_stop();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct config config;
    struct mistakes mistakes = {0};
    struct buffer forecast = {0};
    input_begin(data, size);
    for (file_count = 0; file_count < MOST_FILES && input_left(); file_count++) {
        buffer_clear(&contents[file_count]);
        input_append_until(&contents[file_count], '\f');
    }
    bool loaded = config_load(&config, directory_with_the_files(), &mistakes);
    REQUIRE(loaded == !mistakes.errors);
    if (loaded)
        forecast_write(&config, &forecast, &mistakes);
    input_begin(data, size);
    while (loaded && config.ports)
        run_first_port(&config);
    for (char *rest = mistakes.report.data; rest;)
        REQUIRE(text_is_printable(strsep(&rest, "\n")));
    buffer_free(&forecast);
    mistakes_free(&mistakes);
    config_free(&config);
    return 0;
}

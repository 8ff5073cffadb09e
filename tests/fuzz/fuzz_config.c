/* A configuration directory. Form feeds divide the input into its files. What loads is also run. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/text.h"
#include "tests/fuzz/input.h"

static const char *const files[] = {"ports.d/a.yaml", "more", "cimd.yaml", "ports.d/b.yml"};
static char directory[] = "/tmp/cimd-fuzz-XXXXXX";

const char *real_read_file(struct buffer *, const char *, size_t) __asm__("__real_buffer_read_file");
const char *read_file_within(struct buffer *, const char *, size_t) __asm__("__wrap_buffer_read_file");

/* The loader opens files nowhere else. */
const char *read_file_within(struct buffer *buffer, const char *path, size_t limit)
{
    bool within = strncmp(path, directory, strlen(directory)) == 0 && path[strlen(directory)] == '/';
    return within && !strstr(path, "..") ? real_read_file(buffer, path, limit) : "outside the directory";
}

static const char *path_of(const char *name)
{
    static char path[sizeof directory + 32];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    return path;
}

static void remove_directory(void)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        unlink(path_of(files[i]));
    rmdir(path_of("ports.d"));
    rmdir(directory);
}

static void write_files(void)
{
    static bool made;
    if (!made)
        REQUIRE(mkdtemp(directory) && mkdir(path_of("ports.d"), 0700) == 0 && atexit(remove_directory) == 0);
    made = true;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        unlink(path_of(files[i]));
        if (!input_left())
            continue;
        struct buffer contents = {0};
        input_append_until(&contents, '\f');
        FILE *file = fopen(path_of(files[i]), "we");
        REQUIRE(file && fwrite(buffer_text(&contents), 1, contents.length, file) == contents.length &&
                fclose(file) == 0);
        buffer_free(&contents);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct config config;
    struct mistakes mistakes = {0};
    struct buffer forecast = {0};
    input_begin(data, size);
    write_files();
    bool loaded = config_load(&config, directory, &mistakes);
    REQUIRE(loaded == !mistakes.errors);
    if (loaded)
        config_forecast(&config, &forecast, &mistakes);
    for (struct port_config *port = config.ports; loaded && port; port = port->next) {
        input_begin(data, size);
        port->references++;
        rig_start_port(port, respond_from_input);
        rig_run(200 * MILLISECOND);
        rig_check_points();
        rig_stop();
    }
    for (char *rest = mistakes.report.data; rest;)
        REQUIRE(text_is_printable(strsep(&rest, "\n")));
    buffer_free(&forecast);
    mistakes_free(&mistakes);
    config_free(&config);
    return 0;
}

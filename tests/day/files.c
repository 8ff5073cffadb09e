#include "tests/day/files.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/day/diary.h"
#include "tests/day/plant.h"

enum { FILE_SIZE = 4096, PATH_SIZE = 64 };

static char directory[] = "/tmp/cimd-day-XXXXXX";
static char written[PLANT_PORTS][FILE_SIZE];
static bool exists;

static const char *path_of(const struct plant_port *port, char path[PATH_SIZE])
{
    if (port)
        snprintf(path, PATH_SIZE, "%s/ports.d/%s.yaml", directory, port->name);
    else
        snprintf(path, PATH_SIZE, "%s/ports.d", directory);
    return path;
}

const char *files_directory(void)
{
    return directory;
}

static bool is_outdated(size_t index, char text[FILE_SIZE])
{
    struct buffer file = buffer_on(text, FILE_SIZE);
    plant_describe(&plant.ports[index], &file);
    return strcmp(text, written[index]) != 0;
}

void files_write(void)
{
    char path[PATH_SIZE], text[FILE_SIZE];
    if (!exists && (!mkdtemp(directory) || mkdir(path_of(NULL, path), 0700) != 0))
        breach("cannot make %s", directory);
    exists = true;
    for (size_t i = 0; i < PLANT_PORTS; i++) {
        if (!is_outdated(i, text))
            continue;
        /* Some file systems sync a file that is written over. */
        unlink(path_of(&plant.ports[i], path));
        FILE *file = fopen(path, "we");
        if (!file || fputs(text, file) < 0 || fclose(file) != 0)
            breach("cannot write %s", path);
        memcpy(written[i], text, FILE_SIZE);
    }
}

bool files_are_outdated(void)
{
    char text[FILE_SIZE];
    for (size_t i = 0; i < PLANT_PORTS; i++)
        if (is_outdated(i, text))
            return true;
    return false;
}

void files_remove(void)
{
    char path[PATH_SIZE];
    for (size_t i = 0; i < PLANT_PORTS; i++)
        unlink(path_of(&plant.ports[i], path));
    rmdir(path_of(NULL, path));
    rmdir(directory);
}

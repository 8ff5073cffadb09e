#include "tests/fuzz/scratch.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "tests/fuzz/checks.h"

static char root[] = "/tmp/cimd-fuzz-XXXXXX";

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void remove_root(void)
{
    nftw(root, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void make_directory(const char *path)
{
    REQUIRE(mkdir(path, 0700) == 0 || errno == EEXIST);
}

const char *scratch_configuration(const char *name)
{
    static char path[PATH_MAX];
    char ports[PATH_MAX];
    if (!*path)
        REQUIRE(mkdtemp(root) && atexit(remove_root) == 0);
    snprintf(path, sizeof path, "%s/%s", root, name);
    snprintf(ports, sizeof ports, "%s/ports.d", path);
    make_directory(path);
    make_directory(ports);
    return path;
}

void scratch_write(const char *configuration, const char *file, const char *text)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", configuration, file);
    FILE *stream = fopen(path, "we");
    REQUIRE(stream);
    fputs(text, stream);
    REQUIRE(fclose(stream) == 0);
}

/* Plays a site in real time until a signal ends it. */
#pragma once

#include <stdint.h>

struct host_options {
    const char *config, *run, *script;
    int64_t seed;
};

/* Returns the exit status. */
int host_run(const struct host_options *options);

/* One run of cimctl. Each verb is given it, and returns the exit status. */
#pragma once

#include "cli/arguments.h"
#include "cli/dialogue.h"
#include "cli/table.h"

struct cli {
    struct arguments arguments;
    const char **words; /* after the verb */
    size_t word_count;
    bool json;
    bool direct; /* --port or --server: there is no daemon */
    struct dialogue cimd;
};

static inline const char *option(const struct cli *cli, enum option_id id)
{
    return cli->arguments.values[id];
}

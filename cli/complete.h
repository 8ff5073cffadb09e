/* The names that shell completion offers, one a line. */
#pragma once

#include "cli/cli.h"

/* `kind` is points, commands, ports or drivers. */
int complete_names(struct cli *cli, const char *kind, const char *typed);

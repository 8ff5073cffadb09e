/* The verbs that list a site's points: get, read and commands. */
#pragma once

#include "cli/cli.h"

int run_get(struct cli *cli);
int run_read(struct cli *cli);
int run_commands(struct cli *cli);

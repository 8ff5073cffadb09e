/* cimctl watch: every point, then each change. */
#pragma once

#include "cli/cli.h"

int run_watch(struct cli *cli);

/* cimctl reload. */
#pragma once

#include "cli/cli.h"

int run_reload(struct cli *cli);

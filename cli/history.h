/* cimctl history. */
#pragma once

#include "cli/cli.h"

int run_history(struct cli *cli);

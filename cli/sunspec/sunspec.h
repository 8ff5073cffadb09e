/* cimctl sunspec. */
#pragma once

#include "cli/cli.h"

int run_sunspec(struct cli *cli);

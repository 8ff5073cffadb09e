/* cimctl trace: the frames on a line, as they pass. */
#pragma once

#include "cli/cli.h"

int run_trace(struct cli *cli);

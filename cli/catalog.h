/* cimctl drivers and points: what the drivers' own tables say. */
#pragma once

#include "cli/cli.h"

int run_drivers(struct cli *cli);
int run_points(struct cli *cli);

/* cimctl top: one screen, drawn again twice a second. */
#pragma once

#include "cli/cli.h"

int run_top(struct cli *cli);

/* cimctl report. */
#pragma once

#include "cli/cli.h"

int run_report(struct cli *cli);

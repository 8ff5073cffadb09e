/* cimctl scan: goes through the line's settings and addresses, and shows how far it is. */
#pragma once

#include "cli/cli.h"

int run_scan(struct cli *cli);

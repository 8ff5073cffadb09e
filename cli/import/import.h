/* cimctl import. */
#pragma once

#include "cli/cli.h"

int run_import(struct cli *cli);

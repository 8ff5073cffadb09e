/* cimctl write: select, show, ask, operate. */
#pragma once

#include "cli/cli.h"

int run_write(struct cli *cli);

/* Connects, unless there is no way to get consent. Returns EXIT_DONE if it did. */
int connect_to_operate(struct cli *cli);

/* Selects, asks and operates. `value` may be NULL. Returns the exit status. */
int write_point(struct cli *cli, const char *point, const char *value);

/* The result of a scan: a port file, or what the line's behaviour suggests. */
#pragma once

#include "cli/cli.h"
#include "cli/survey.h"

/* Prints the port file, or what was heard instead. Returns the exit status. */
int scan_report(struct cli *cli, const struct survey *surveys, size_t count);

/* cimctl events: the journal, a page at a time. */
#pragma once

#include "cli/cli.h"

int run_events(struct cli *cli);

/* cimctl alarms, acknowledge, shelve and unshelve. */
#pragma once

#include "cli/cli.h"

int run_alarms(struct cli *cli);
int run_acknowledge(struct cli *cli);
int run_shelve(struct cli *cli);
int run_unshelve(struct cli *cli);

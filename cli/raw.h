/* cimctl raw: one Modbus read of any unit, or a write to a configured one. */
#pragma once

#include "cli/cli.h"

int run_raw(struct cli *cli);

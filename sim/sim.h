/*
 * A simulated site, in process. After loading it does no I/O and reads no clock: every call is handed
 * the time, which must never go back. docs/simulator.md lists the commands and the rules.
 */
#pragma once

#include "sim/commands.h"
#include "sim/find.h"
#include "sim/load.h"
#include "sim/observe.h"
#include "sim/wire.h"

/* Carries a driver's commands out on the rig, as drivers/command.h describes. */
#pragma once

#include "tests/unit/rig.h"

/*
 * Selects and operates, runs until the outcome is known, and leaves it in rig.outcome and rig.reason. The
 * present time is 2026-03-01T10:15:00. A new address is not called beforehand, and is kept if it answers.
 */
enum rig_outcome rig_operate(const char *name, const char *value);

/* Finds out whether a unit is there and of which family, by the drivers' own questions. */
#pragma once

#include "cli/dialogue.h"
#include "cli/survey.h"

/* Fills in the unit's place in the survey, and those of any behind it. False if the scan cannot go on. */
bool scan_unit(struct dialogue *cimd, struct survey *survey, uint8_t unit, nanos timeout);

/* The reads that an address with nothing at it costs. */
size_t scan_calls_for(uint8_t unit);

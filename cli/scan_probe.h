/* The reads by which a scan finds a unit and tells its family. */
#pragma once

#include "cli/dialogue.h"
#include "cli/survey.h"

/* Finds out who is at one address. Returns false if the scan cannot go on, having said why. */
bool scan_unit(struct dialogue *cimd, struct survey *survey, uint8_t unit, nanos timeout);

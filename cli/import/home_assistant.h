/* The YAML of Home Assistant's Modbus integration: a whole configuration, or a file that one includes. */
#pragma once

#include "cli/import/job.h"

bool home_assistant_recognises(const char *text);
void home_assistant_read(struct import_job *job, const char *text);

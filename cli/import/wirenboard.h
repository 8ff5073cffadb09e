/* A device template of wb-mqtt-serial, or its configuration file. */
#pragma once

#include "cli/import/job.h"

bool wirenboard_recognises(const char *text);
void wirenboard_read(struct import_job *job, const char *text);

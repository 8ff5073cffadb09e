/* The export of one table of ioBroker.modbus. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/sheet.h"

bool iobroker_begins_at(const struct sheet_line *line);
void iobroker_read(struct import_job *job, const struct sheet_line *header);

/* The tags of one Modbus device, as KEPServerEX exports them. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/sheet.h"

bool kepware_begins_at(const struct sheet_line *line);
void kepware_read(struct import_job *job, const struct sheet_line *header);

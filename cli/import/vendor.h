/* A vendor's register table. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/sheet.h"

bool vendor_begins_at(const struct sheet_line *line);
void vendor_read(struct import_job *job, const struct sheet_line *header);

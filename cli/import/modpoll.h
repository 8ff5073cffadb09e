/* A configuration of modpoll: lines that begin with device, poll or ref. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/sheet.h"

bool modpoll_begins_at(const struct sheet_line *line);
void modpoll_read(struct import_job *job, const struct sheet_line *first);

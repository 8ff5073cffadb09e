/* From the contents of a file, of whatever kind, to a point list. */
#pragma once

#include "cli/import/job.h"

/* Returns the number of points in `list`. With none, `list` is empty and job->refusals says why. */
size_t import_convert(struct import_job *job, struct buffer *contents, struct buffer *list);

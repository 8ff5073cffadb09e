/* The rows of a job as YAML for `points:`. */
#pragma once

#include "cli/import/job.h"

/* Leaves out each row that would not load, and returns the number of the others. */
size_t point_list_write(struct import_job *job, struct buffer *out);

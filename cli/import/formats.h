/* The kinds of file. Each has a test that recognises it, and a reader that adds its rows to the job. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/sheet.h"

/* A table is recognised by one line, and read from that line on. */
bool iobroker_begins_at(const struct sheet_line *line);
void iobroker_read(struct import_job *job, const struct sheet_line *header);

bool kepware_begins_at(const struct sheet_line *line);
void kepware_read(struct import_job *job, const struct sheet_line *header);

bool modpoll_begins_at(const struct sheet_line *line);
void modpoll_read(struct import_job *job, const struct sheet_line *first);

bool vendor_begins_at(const struct sheet_line *line);
void vendor_read(struct import_job *job, const struct sheet_line *header);

bool home_assistant_recognises(const char *text);
void home_assistant_read(struct import_job *job, const char *text);

bool wirenboard_recognises(const char *text);
void wirenboard_read(struct import_job *job, const char *text);

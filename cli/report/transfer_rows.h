/* The record of a test or an outage, as rows for people and for spreadsheets. */
#pragma once

#include "cli/table.h"

/* `record` is the journal's event, with `device` and `kind` (test or outage). */
void transfer_table_heading(struct table *table);
void transfer_table_row(struct table *table, const json_t *record);

/* Appends a line with what the table has no room for: the reason and the findings. */
void transfer_notes(struct buffer *out, const json_t *record);

void transfer_csv_heading(struct buffer *out);
void transfer_csv_row(struct buffer *out, const json_t *record);

/* What vendors write in the cells of their tables. */
#pragma once

#include "cli/import/job.h"

/* From "Holding Register", "4x" or a function code; else IN_UNKNOWN. */
enum row_table vendor_table(const char *cell);

/* From a heading such as "Input registers (read only)"; else IN_UNKNOWN. */
enum row_table vendor_table_of_heading(const char *heading);

/* type->registers is 0 where the name gives no size. Sets `ordered` if the name gives the word order. */
bool vendor_type(const char *cell, struct row_type *type, bool *ordered);

/* From "CDAB" or "low word first". */
bool vendor_order(const char *cell, struct row_type *type);

bool vendor_access(const char *cell, struct row *row);

/* From "0.1", "x10", "1/10" or "10^-1". `decimal_mark` is the file's, or 0 if that is not known. */
bool vendor_factor(const char *cell, char decimal_mark, double *factor);

/* Gives the row its states, if the cell is a list such as "0=Off, 1=On" and nothing else. */
bool vendor_states(struct arena *arena, const char *cell, struct row *row);

/* Aligned columns. A table may be printed in parts; its columns then only ever widen. */
#pragma once

#include "cli/output.h"

enum { TABLE_MAX_COLUMNS = 10 };

/* Start from a zeroed one. */
struct table {
    struct arena arena; /* for the cells, and for the caller's texts until the table is next printed */
    struct cell *cells;
    size_t count, capacity, column;
    size_t widths[TABLE_MAX_COLUMNS];
};

/* Adds a row of headings, given between commas. */
void table_heading(struct table *table, const char *headings);
void table_cell(struct table *table, enum colour colour, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void table_end_row(struct table *table);

/* Each frees the rows and keeps the widths. */
void table_render(struct table *table, FILE *stream, struct buffer *out);
void table_print(struct table *table, FILE *stream);
void table_clear(struct table *table);

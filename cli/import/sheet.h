/* CSV or TSV as lines of cells. */
#pragma once

#include <stdbool.h>

#include "common/arena.h"

enum { MOST_COLUMNS = 64, NO_COLUMN = -1 };

struct sheet_line {
    struct sheet_line *previous, *next;
    unsigned number; /* in the file, where it begins */
    int count;       /* up to the last cell that holds anything */
    const char **cells;
    char decimal_mark; /* that of the whole sheet; 0 if it cannot be told */
};

struct sheet {
    struct sheet_line *first; /* empty lines are not kept */
    unsigned open_quote;      /* the line where a quoted cell begins that never ends */
};

/* Reads up to `most` lines. Without `quotes`, a quotation mark is a character like any other. */
struct sheet sheet_read(struct arena *arena, const char *text, char separator, bool quotes, size_t most);

/* The cell without spaces around it; "" if there is none. */
const char *cell_at(const struct sheet_line *line, int column);

/* The column with this title, compared as by cell_key, or NO_COLUMN. */
int column_titled(const struct sheet_line *header, const char *key);

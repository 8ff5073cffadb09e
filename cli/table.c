#include "cli/table.h"

#include <assert.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

/* A longer cell pushes the rest of its own row aside, rather than widening every row. */
enum { WIDEST_COLUMN = 72, COLUMN_GAP = 2 };

struct cell {
    const char *text; /* NULL ends a row */
    enum colour colour;
};

static void add_cell(struct table *table, struct cell cell)
{
    if (table->count == table->capacity) {
        table->capacity = 2 * table->capacity + 64;
        table->cells = must_realloc(table->cells, table->capacity * sizeof cell);
    }
    table->cells[table->count++] = cell;
}

void table_cell(struct table *table, enum colour colour, const char *format, ...)
{
    assert(table->column < TABLE_MAX_COLUMNS);
    char text[4096], safe[sizeof text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t width = text_width(text_printable(safe, sizeof safe, text, strlen(text)));
    if (width > table->widths[table->column] && width <= WIDEST_COLUMN)
        table->widths[table->column] = width;
    table->column++;
    add_cell(table, (struct cell){.text = arena_printf(&table->arena, "%s", safe), .colour = colour});
}

void table_end_row(struct table *table)
{
    add_cell(table, (struct cell){.text = NULL});
    table->column = 0;
}

void table_heading(struct table *table, const char *headings)
{
    while (*headings) {
        size_t length = strcspn(headings, ",");
        table_cell(table, BOLD, "%.*s", (int)length, headings);
        headings += length;
        headings += strspn(headings, ",");
    }
    table_end_row(table);
}

void table_render(struct table *table, FILE *stream, struct buffer *out)
{
    size_t column = 0, padding = 0;
    for (size_t i = 0; i < table->count; i++) {
        const struct cell *cell = &table->cells[i];
        if (!cell->text) {
            buffer_puts(out, "\n");
            column = padding = 0;
            continue;
        }
        /* Padding is held back until there is text, so that no line ends in blanks. */
        if (*cell->text) {
            buffer_printf(out, "%*s", (int)padding, "");
            append_coloured(out, stream, cell->colour, cell->text);
            padding = 0;
        }
        size_t width = text_width(cell->text), room = table->widths[column++];
        padding += COLUMN_GAP + (room > width ? room - width : 0);
    }
    table_clear(table);
}

void table_print(struct table *table, FILE *stream)
{
    struct buffer out = {0};
    table_render(table, stream, &out);
    fputs(buffer_text(&out), stream);
    buffer_free(&out);
}

void table_clear(struct table *table)
{
    free(table->cells);
    arena_free(&table->arena);
    table->arena = (struct arena){0};
    table->cells = NULL;
    table->count = table->capacity = table->column = 0;
}

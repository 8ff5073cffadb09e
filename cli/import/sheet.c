#include "cli/import/sheet.h"

#include <csv.h>
#include <string.h>

#include "cli/import/cells.h"
#include "cli/import/encoding.h"

enum { LONGEST_CELL = 20000 };

struct reader {
    struct arena *arena;
    struct sheet_line **tail, *last;
    const char *cells[MOST_COLUMNS];
    int column, count;
    unsigned begun_at; /* 0 between lines */
    size_t lines;
};

static void end_cell(void *bytes, size_t length, void *context)
{
    struct reader *reader = context;
    if (reader->column == MOST_COLUMNS)
        return;
    const char *cell = length ? encoding_tidy(reader->arena, bytes, LONGEST_CELL) : "";
    reader->cells[reader->column++] = cell;
    if (*cell)
        reader->count = reader->column;
}

static void end_line(int terminator, void *context)
{
    (void)terminator;
    struct reader *reader = context;
    if (reader->count) {
        size_t size = (size_t)reader->count * sizeof *reader->cells;
        struct sheet_line *line = arena_alloc(reader->arena, sizeof *line);
        line->number = reader->begun_at;
        line->count = reader->count;
        line->cells = memcpy(arena_alloc(reader->arena, size), reader->cells, size);
        line->previous = reader->last;
        *reader->tail = reader->last = line;
        reader->tail = &line->next;
        reader->lines++;
    }
    reader->column = reader->count = 0;
    reader->begun_at = 0;
}

static int is_space(unsigned char character)
{
    return character == ' ';
}

static char decimal_mark_of(const struct sheet_line *first, char separator)
{
    bool has_point = false, has_comma = false;
    for (const struct sheet_line *line = first; line; line = line->next)
        for (int column = 0; column < line->count; column++) {
            const char *cell = line->cells[column], *mark = strpbrk(cell, ".,");
            double number;
            /* 40001.3 is a bit, whatever the language. */
            if (!mark || cell_may_be_grouped(cell) || !cell_number(cell, &number) || number >= 10000)
                continue;
            has_point |= *mark == '.';
            has_comma |= *mark == ',';
        }
    if (has_comma)
        return has_point ? '\0' : ',';
    return has_point || separator == ',' ? '.' : '\0';
}

struct sheet sheet_read(struct arena *arena, const char *text, char separator, bool quotes, size_t most)
{
    struct sheet sheet = {0};
    struct reader reader = {.arena = arena, .tail = &sheet.first};
    struct csv_parser parser;
    csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_quote(&parser, quotes ? '"' : '\0');
    csv_set_space_func(&parser, is_space);
    csv_set_blk_size(&parser, LONGEST_CELL);
    /* A line at a time, since libcsv does not count them. */
    for (unsigned number = 1; *text && reader.lines < most; number++) {
        size_t length = strcspn(text, "\n");
        if (!reader.begun_at)
            reader.begun_at = number;
        csv_parse(&parser, text, length, end_cell, end_line, &reader);
        csv_parse(&parser, "\n", 1, end_cell, end_line, &reader);
        text += length + (text[length] == '\n');
    }
    sheet.open_quote = reader.begun_at;
    csv_free(&parser);
    char decimal_mark = decimal_mark_of(sheet.first, separator);
    for (struct sheet_line *line = sheet.first; line; line = line->next)
        line->decimal_mark = decimal_mark;
    return sheet;
}

const char *cell_at(const struct sheet_line *line, int column)
{
    return column >= 0 && column < line->count ? line->cells[column] : "";
}

int column_titled(const struct sheet_line *header, const char *key)
{
    for (int column = 0; column < header->count; column++)
        if (strcmp(cell_key(header->cells[column]).text, key) == 0)
            return column;
    return NO_COLUMN;
}

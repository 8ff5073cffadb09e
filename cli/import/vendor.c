#include "cli/import/vendor.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "cli/import/cells.h"
#include "cli/import/vendor_addresses.h"
#include "cli/import/vendor_words.h"

struct reader {
    struct import_job *job;
    struct columns columns;
    struct numbering numbering;
    const struct sheet_line *line;
    enum row_table section;
    const char *last_address; /* for the rows of its bits, which may leave it out */
    /* The first line that needs each option. */
    unsigned needs_table, needs_gain, needs_word_order;
};

static const char *cell(const struct reader *reader, enum role role)
{
    const char *text = cell_for(&reader->columns, reader->line, role);
    return cell_is_blank(text) ? "" : text;
}

static void need(unsigned *first_line, const struct row *row)
{
    if (!*first_line)
        *first_line = row->line;
}

static void read_table(struct reader *reader, struct row *row)
{
    const char *stated = cell(reader, ROLE_TABLE);
    if (!row->table)
        row->table = vendor_table(stated);
    if (!row->table && word_among(cell_key(stated).text, "6 06 16 616 0616 0x06 0x10"))
        row->table = IN_HOLDING;
    if (!row->table)
        row->table = reader->section ? reader->section : reader->job->options.table;
    if (!row->table)
        need(&reader->needs_table, row);
}

static bool read_size(struct reader *reader, struct row *row, int64_t size)
{
    struct row_type *type = &row->type;
    const char *stated = cell(reader, ROLE_SIZE);
    if (*stated) {
        const char *number = arena_printf(&reader->job->arena, "%.*s", (int)strcspn(stated, " "), stated);
        if (!cell_integer(number, &size) || size < 1)
            return job_leave_out(reader->job, row, "the size '%s' is not understood", stated);
        if (reader->columns.sizes_in_bytes || strcasestr(stated, "byte"))
            size = (size + 1) / 2;
        else if (strcasestr(stated, "bit") ||
                 (type->kind != AS_TEXT && size >= 16 && size == 16 * type->registers))
            size = (size + 15) / 16;
    }
    if (size && type->registers && type->kind != AS_TEXT && size != type->registers)
        return job_leave_out(reader->job, row, "its size does not agree with its type");
    if (size)
        type->registers = size;
    if (!type->registers && type->kind != AS_TEXT)
        type->registers = type->kind == AS_FLOAT ? 2 : 1;
    return true;
}

static bool read_type(struct reader *reader, struct row *row, int64_t count)
{
    const char *stated = cell(reader, ROLE_TYPE);
    bool ordered = false;
    row->type.registers = 0;
    if (*stated && !vendor_type(stated, &row->type, &ordered))
        return job_leave_out(reader->job, row, "the type '%s' is not known", stated);
    if (!read_size(reader, row, count))
        return false;
    if (row->type.registers == 1 || row->type.kind == AS_TEXT)
        return true;
    if (!*stated)
        return job_leave_out(reader->job, row, "it has several registers, but no type");
    if (ordered || vendor_order(cell(reader, ROLE_ORDER), &row->type))
        return true;
    if (!reader->job->options.first_word)
        need(&reader->needs_word_order, row);
    row->type.low_word_first = reader->job->options.first_word == FIRST_WORD_LOW;
    return true;
}

static bool read_bits(struct reader *reader, struct row *row, int64_t bit)
{
    const char *stated = cell(reader, ROLE_BIT);
    struct written_address bits = {.number = bit};
    if (*stated && !address_read(stated + strspn(stated, "bBiItT "), false, &bits))
        return job_leave_out(reader->job, row, "the bit '%s' is not understood", stated);
    /* A spreadsheet may write 40001 as 40001.0. */
    bool is_only_decimals = !*stated && bit == 0 && row->type.kind != AS_BOOL;
    if (bits.number < 0 || is_only_decimals || table_holds_bits(row->table))
        return true;
    row->type.first_bit = bits.number;
    row->type.bit_count = bits.count ? bits.count : 1;
    return true;
}

static bool read_factor(struct reader *reader, struct row *row, enum role role, double *factor)
{
    const char *stated = cell(reader, role);
    if (!*stated || vendor_factor(stated, reader->line->decimal_mark, factor))
        return true;
    const char *title = cell_for(&reader->columns, reader->columns.header, role);
    if (cell_may_be_grouped(stated))
        return job_leave_out(reader->job, row, "%s '%s' may have decimals or thousands; write it plainly",
                             title, stated);
    return job_leave_out(reader->job, row, "%s '%s' is not a number", title, stated);
}

static bool read_scale(struct reader *reader, struct row *row)
{
    double gain = 1, divisor = 1, decimals = 0;
    if (!read_factor(reader, row, ROLE_SCALE, &row->scale) || !read_factor(reader, row, ROLE_GAIN, &gain) ||
        !read_factor(reader, row, ROLE_DIVISOR, &divisor) ||
        !read_factor(reader, row, ROLE_DECIMALS, &decimals) ||
        !read_factor(reader, row, ROLE_OFFSET, &row->offset))
        return false;
    const struct cell_key format = cell_key(cell(reader, ROLE_FORMAT));
    if (word_among(format.text, "fix1 fix2 fix3 fix4"))
        decimals = format.text[3] - '0';
    if (gain == 0 || divisor == 0)
        return job_leave_out(reader->job, row, "its gain or divisor is 0");
    if (gain != 1 && !reader->job->options.gain)
        need(&reader->needs_gain, row);
    row->scale *= reader->job->options.gain == GAIN_DIVIDES ? 1 / gain : gain;
    row->scale *= pow(10, -decimals) / divisor;
    return true;
}

/* A unit such as "0.1 V" holds the scale. */
static bool read_unit(struct reader *reader, struct row *row)
{
    const char *unit = row->unit = cell(reader, ROLE_UNIT);
    size_t length = isdigit((unsigned char)*unit) ? strspn(unit, "0123456789.,") : 0;
    if (!length || (unit[length] && strchr("/-=:~", unit[length])))
        return true;
    double step;
    if (!vendor_factor(arena_printf(&reader->job->arena, "%.*s", (int)length, unit),
                       reader->line->decimal_mark, &step))
        return job_leave_out(reader->job, row, "the number in the unit '%s' is not understood", unit);
    if (step != 1 && row->scale != 1 && fabs(step - row->scale) > 1e-9 * step)
        return job_leave_out(reader->job, row, "the unit '%s' does not agree with its scale", unit);
    if (step != 1)
        row->scale = step;
    row->unit = unit + length;
    return true;
}

static void read_states(struct reader *reader, struct row *row)
{
    static const enum role places[] = {ROLE_STATES, ROLE_DESCRIPTION, ROLE_NOTES, ROLE_UNIT};
    for (size_t i = 0; i < COUNT_OF(places) && !row->states; i++)
        if (vendor_states(&reader->job->arena, cell(reader, places[i]), row) && places[i] == ROLE_UNIT)
            row->unit = NULL;
}

/* A heading is a line with one text, which merged cells may repeat. NULL for any other line. */
static const char *heading_of(const struct reader *reader)
{
    const char *heading = NULL;
    for (int column = 0; column < reader->line->count; column++) {
        const char *text = reader->line->cells[column];
        if (*text && heading && strcmp(text, heading) != 0)
            return NULL;
        if (*text)
            heading = text;
    }
    return heading;
}

static void read_line(struct reader *reader)
{
    struct row row = row_at(reader->line->number, cell(reader, ROLE_NAME));
    const char *place = cell(reader, reader->numbering.column), *heading = heading_of(reader);
    if (!*place && *cell(reader, ROLE_BIT))
        place = reader->last_address;
    struct written_address address;
    if (!address_read(place, reader->numbering.hexadecimal, &address)) {
        if (heading && vendor_table_of_heading(heading))
            reader->section = vendor_table_of_heading(heading);
        if (!heading && *place)
            job_leave_out(reader->job, &row, "the address '%s' is not understood", place);
        else if (!heading)
            job_leave_out(reader->job, &row, "it has no address");
        return;
    }
    reader->last_address = place;
    if (heading || word_among(cell_key(row.name).text, "reserved notused unused")) {
        job_remark(reader->job, row.line, "address %s is passed over, as it is reserved or not described",
                   place);
        return;
    }
    row.description = cell(reader, ROLE_DESCRIPTION);
    address_place(&reader->numbering, &address, &row);
    vendor_access(cell(reader, ROLE_ACCESS), &row);
    read_table(reader, &row);
    if (!read_type(reader, &row, address.count) || !read_bits(reader, &row, address.bit) ||
        !read_scale(reader, &row) || !read_unit(reader, &row))
        return;
    if (row.type.bit_count == 8 && !*cell(reader, ROLE_BIT))
        job_remark(reader->job, row.line, "the low byte is taken; for the high one, write bits: 8-15");
    read_states(reader, &row);
    job_add(reader->job, &row);
}

static bool same_titles(const struct sheet_line *one, const struct sheet_line *other)
{
    for (int column = 0; column < one->count || column < other->count; column++)
        if (strcmp(cell_key(cell_at(one, column)).text, cell_key(cell_at(other, column)).text) != 0)
            return false;
    return true;
}

static void ask_for_options(const struct reader *reader)
{
    struct import_job *job = reader->job;
    if (!reader->numbering.has_base && job->row_count)
        job_refuse(
            job, job->rows[0].line,
            "the file does not say where its addresses begin; give --base 0 if they are as on the wire, or "
            "--base 1 if the first register is number 1");
    if (reader->needs_table)
        job_refuse(job, reader->needs_table,
                   "the file does not say which table this is in; give --table holding (function 3), input "
                   "(function 4), coil or discrete");
    if (reader->needs_gain)
        job_refuse(job, reader->needs_gain,
                   "Gain divides for some vendors and multiplies for others; give --gain divides or --gain "
                   "multiplies");
    if (reader->needs_word_order)
        job_refuse(
            job, reader->needs_word_order,
            "the file does not say which register of this value comes first; give --word-order big (the high "
            "one) or --word-order little");
}

/* One of them may hold a scale under a title that is not known. */
static void remark_on_unused_columns(struct import_job *job, const struct columns *columns)
{
    for (int column = 0; column < columns->header->count; column++) {
        bool is_used = !*columns->header->cells[column];
        for (enum role role = 0; role < ROLE_COUNT; role++)
            is_used |= columns->at[role] == column;
        if (!is_used)
            job_remark(job, columns->header->number, "the column '%s' is not used",
                       columns->header->cells[column]);
    }
}

bool vendor_begins_at(const struct sheet_line *line)
{
    return is_vendor_header(line);
}

void vendor_read(struct import_job *job, const struct sheet_line *header)
{
    struct reader reader = {.job = job, .columns = columns_find(header), .last_address = ""};
    reader.numbering = numbering_find(&job->options, &reader.columns);
    reader.section = vendor_table_of_heading(cell_for(&reader.columns, header, reader.numbering.column));
    if (!reader.section && !job->options.table && header->previous)
        reader.section = vendor_table_of_heading(cell_at(header->previous, 0));
    remark_on_unused_columns(job, &reader.columns);
    if (reader.columns.at[ROLE_TYPE] == NO_COLUMN)
        job_remark(job, header->number, "there is no column for the type; each register is taken as u16");
    for (reader.line = header->next; reader.line && !job_is_full(job); reader.line = reader.line->next) {
        if (!is_vendor_header(reader.line)) {
            read_line(&reader);
        } else if (!same_titles(header, reader.line)) {
            job_refuse(job, reader.line->number,
                       "a second table with other columns; save each in a file of its own");
            return;
        }
    }
    ask_for_options(&reader);
    if (reader.numbering.references && !job->options.has_base && job->row_count && job->rows[0].address > 0)
        job_remark(job, 0,
                   "numbers are taken as in 40001 for holding register 0; if they are as on the wire, give "
                   "--base 0 and --table");
}

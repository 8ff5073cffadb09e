#include "cli/import/vendor_addresses.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/import/cells.h"
#include "cli/import/vendor_words.h"

#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define EN_DASH "\xe2\x80\x93"

/* Returns what follows the number, or NULL if there is none. */
static const char *read_number(const char *text, bool hexadecimal, struct written_address *address)
{
    bool prefixed = strncasecmp(text, "0x", 2) == 0;
    text += prefixed ? 2 : 0;
    size_t digits = strspn(text, HEX_DIGITS);
    bool suffixed = tolower((unsigned char)text[digits]) == 'h';
    address->hexadecimal = hexadecimal || prefixed || suffixed;
    address->digits = digits;
    if (!digits || digits > 8 || (!address->hexadecimal && strspn(text, DIGITS) != digits))
        return NULL;
    char *end;
    address->number = strtoll(text, &end, address->hexadecimal ? 16 : 10);
    return end == text + digits ? end + suffixed : NULL;
}

bool address_read(const char *cell, bool hexadecimal, struct written_address *address)
{
    *address = (struct written_address){.bit = -1};
    if (cell_may_be_grouped(cell))
        return read_number(cell_key(cell).text, false, address) != NULL;
    const char *rest = read_number(cell, hexadecimal, address);
    if (!rest || !*rest)
        return rest != NULL;
    if (*rest == '.' || *rest == ':')
        return cell_integer(rest + 1, &address->bit) && address->bit >= 0;
    size_t gap = strspn(rest, " -~/," EN_DASH);
    struct written_address last;
    rest = gap ? read_number(rest + gap, address->hexadecimal, &last) : NULL;
    if (!rest || *rest)
        return false;
    address->count = last.number - address->number + 1;
    return address->count > 0;
}

static int64_t table_step(const struct written_address *address)
{
    return address->digits == 6 ? 100000 : 10000;
}

/* IN_UNKNOWN if the number has not the form of 40001 or 400001. */
static enum row_table referred_table(const struct written_address *address)
{
    if (address->hexadecimal || address->digits > 6 || address->number % table_step(address) == 0)
        return IN_UNKNOWN;
    return table_of_digit(address->number / table_step(address));
}

static bool is_hexadecimal(const struct columns *columns, enum role role)
{
    if (strcasestr(cell_for(columns, columns->header, role), "hex"))
        return true;
    for (const struct sheet_line *line = columns->header->next; line; line = line->next) {
        const char *cell = cell_for(columns, line, role);
        bool has_four_digits = strlen(cell) == 4 && strspn(cell, HEX_DIGITS) == 4;
        if (has_four_digits && *cell == '0' && strspn(cell, DIGITS) < 4)
            return true;
    }
    return false;
}

/* Whether the rest of the line agrees that its number has the form of 40001. */
static bool may_be_reference(const struct columns *columns, const struct sheet_line *line,
                             const struct written_address *address)
{
    enum row_table table = referred_table(address),
                   stated = vendor_table(cell_for(columns, line, ROLE_TABLE));
    if (!table || (stated && stated != table))
        return false;
    struct row row = row_at(0, NULL);
    vendor_access(cell_for(columns, line, ROLE_ACCESS), &row);
    if (row.writable && (table == IN_INPUT || table == IN_DISCRETE))
        return false;
    bool ordered, typed = vendor_type(cell_for(columns, line, ROLE_TYPE), &row.type, &ordered);
    if (!table_holds_bits(table))
        return true;
    /* A spreadsheet drops the zeros of 00001. */
    return typed ? row.type.kind == AS_BOOL : stated || address->digits >= 5;
}

static struct numbering survey(const struct import_options *options, const struct columns *columns,
                               enum role role)
{
    struct numbering numbering = {.column = role, .hexadecimal = is_hexadecimal(columns, role)};
    bool has_zero = false, all_refer = true, has_long_number = false, has_six_digits = false;
    bool fits_option = !options->table;
    for (const struct sheet_line *line = columns->header->next; line; line = line->next) {
        struct written_address address;
        if (line->count < 2 || !address_read(cell_for(columns, line, role), numbering.hexadecimal, &address))
            continue;
        has_zero |= address.number == 0;
        /* A number that is no address in any numbering is a slip, and says nothing of the others. */
        if (address.number > UINT16_MAX && !referred_table(&address))
            continue;
        all_refer &= may_be_reference(columns, line, &address);
        fits_option |= options->table == referred_table(&address) || address.digits == 6;
        has_long_number |= address.digits >= 5;
        has_six_digits |= address.number > UINT16_MAX;
    }
    const struct cell_key title = cell_key(cell_for(columns, columns->header, role));
    bool from_zero = strstr(title.text, "0based") || strstr(title.text, "zerobased") ||
                     strstr(title.text, "base0") || strstr(title.text, "pdu") || strstr(title.text, "wire");
    bool from_one =
        strstr(title.text, "1based") || strstr(title.text, "onebased") || strstr(title.text, "base1");
    bool is_plain = options->has_base ? options->base != 1 : from_zero;
    numbering.references =
        all_refer && fits_option && has_long_number && (!is_plain || (has_six_digits && options->base < 2));
    numbering.has_base = options->has_base || numbering.references || has_zero || from_zero || from_one;
    numbering.base = options->has_base ? options->base : from_one && !has_zero;
    return numbering;
}

/* Whether each number of one column is that of the other plus 1: the lower is then the one on the wire. */
static bool is_one_below(const struct columns *columns, const struct numbering *low,
                         const struct numbering *high)
{
    bool seen = false;
    for (const struct sheet_line *line = columns->header->next; line; line = line->next) {
        struct written_address lower, higher;
        if (!address_read(cell_for(columns, line, low->column), low->hexadecimal, &lower) ||
            !address_read(cell_for(columns, line, high->column), high->hexadecimal, &higher))
            continue;
        if (lower.number + 1 != higher.number)
            return false;
        seen = true;
    }
    return seen;
}

struct numbering numbering_find(const struct import_options *options, const struct columns *columns)
{
    struct numbering first = survey(options, columns, ROLE_ADDRESS);
    if (columns->at[ROLE_OTHER_ADDRESS] == NO_COLUMN)
        return first;
    struct numbering second = survey(options, columns, ROLE_OTHER_ADDRESS);
    if (is_one_below(columns, &first, &second))
        return (struct numbering){first.column, first.hexadecimal, .has_base = true};
    if (is_one_below(columns, &second, &first))
        return (struct numbering){second.column, second.hexadecimal, .has_base = true};
    if (first.references != second.references)
        return first.references ? first : second;
    return first.has_base || !second.has_base ? first : second;
}

void address_place(const struct numbering *numbering, const struct written_address *address, struct row *row)
{
    row->address = address->number - numbering->base;
    if (numbering->references && referred_table(address)) {
        row->table = referred_table(address);
        row->address = address->number % table_step(address) - 1;
    }
}

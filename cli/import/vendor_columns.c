#include "cli/import/vendor_columns.h"

#include <string.h>

#include "cli/import/cells.h"
#include "cli/import/vendor_words.h"

enum { LINES_TO_SAMPLE = 200 };

static const char *const titles[ROLE_COUNT] = {
    [ROLE_ADDRESS] =
        ("address addr register reg registers registeraddress regaddress regaddr registernumber registerno "
         "regno "
         "modbusaddress modbusregister modbusaddr startaddress startregister start hex dec hexaddress "
         "addresshex decaddress addressdec decimaladdress registerhex registerdec pduaddress protocoladdress "
         "wireaddress plcaddress reference holdingregister inputregister adresse registeradresse"),
    [ROLE_NAME] =
        ("name parameter parametername registername signal signalname tag tagname point pointname variable "
         "variablename label item measurement bezeichnung nom"),
    [ROLE_DESCRIPTION] = "description desc meaning content contents definition beschreibung designation",
    [ROLE_NOTES] = "comment comments note notes remark remarks",
    [ROLE_TYPE] = "datatype type format dataformat valuetype encoding datentyp typ",
    [ROLE_SIZE] =
        ("size length len words bytes count quantity qty regs registercount numberofregisters noofregisters "
         "numregisters wordcount datalength datasize anzahl"),
    [ROLE_TABLE] =
        "table registertype regtype objecttype area function functioncode functioncodes fc readfunction",
    [ROLE_ACCESS] = "access rw readwrite accesstype accessmode mode action attribute permission zugriff",
    [ROLE_SCALE] = "scale multiplier scaling scalefactor scalingfactor factor resolution coefficient faktor",
    [ROLE_GAIN] = "gain",
    [ROLE_DIVISOR] = "divisor divider",
    [ROLE_DECIMALS] = "decimals decimalplaces",
    [ROLE_OFFSET] = "offset",
    [ROLE_UNIT] = "unit units uom engunits engineeringunits engineeringunit einheit",
    [ROLE_STATES] = "states values enum enumeration range valuerange options",
    [ROLE_BIT] = "bit bits bitno bitnumber bitposition",
    [ROLE_ORDER] = "wordorder byteorder endian endianness order",
};

/* For longer titles, such as "Modicon start address". The first that fits counts. */
static const struct {
    const char *part;
    enum role role;
} title_parts[] = {
    {"gain", ROLE_GAIN},
    {"multiplier", ROLE_SCALE},
    {"datatype", ROLE_TYPE},
    {"description", ROLE_DESCRIPTION},
    {"startaddress", ROLE_ADDRESS},
    {"registeraddress", ROLE_ADDRESS},
    {"modbusaddress", ROLE_ADDRESS},
    {"basedaddress", ROLE_ADDRESS},
};

/* ROLE_COUNT if it is no known title. What stands in brackets is left aside. */
static enum role role_of(const char *title)
{
    char head[64] = "";
    memcpy(head, title, strnlen(title, sizeof head - 1));
    head[strcspn(head, "([")] = '\0';
    const struct cell_key key = cell_key(head);
    enum role role = 0;
    while (role < ROLE_COUNT && !(titles[role] && word_among(key.text, titles[role])))
        role++;
    for (size_t i = 0; role == ROLE_COUNT && i < COUNT_OF(title_parts); i++)
        if (strstr(key.text, title_parts[i].part))
            role = title_parts[i].role;
    return role;
}

bool is_vendor_header(const struct sheet_line *line)
{
    unsigned roles = 0;
    for (int column = 0; column < line->count; column++) {
        int64_t number;
        if (cell_integer(line->cells[column], &number))
            return false;
        roles |= 1u << role_of(line->cells[column]);
    }
    return (roles & (1u << ROLE_ADDRESS | 1u << ROLE_OFFSET)) &&
           (roles & (1u << ROLE_NAME | 1u << ROLE_DESCRIPTION | 1u << ROLE_TYPE));
}

/* A column called Type or Mode may hold a data type, a table or an access. Its cells tell. */
static enum role role_by_cells(const struct sheet_line *header, int column, enum role titled)
{
    int types = 0, tables = 0, accesses = 0, left = LINES_TO_SAMPLE;
    for (const struct sheet_line *line = header->next; line && left--; line = line->next) {
        const char *cell = cell_at(line, column);
        struct row row = row_at(0, NULL);
        bool ordered;
        types += vendor_type(cell, &row.type, &ordered);
        tables += !strchr(DIGITS, *cell) && vendor_table(cell) != IN_UNKNOWN;
        accesses += vendor_access(cell, &row);
    }
    if (tables > types && tables > accesses)
        return ROLE_TABLE;
    if (accesses > types)
        return ROLE_ACCESS;
    return titled == ROLE_TYPE && !types ? ROLE_FORMAT : titled;
}

/* Whether the column counts up along with the addresses, as a second numbering does. */
static bool follows_addresses(const struct columns *columns, int column)
{
    int64_t first = 0, difference = 0;
    bool seen = false, moved = false;
    for (const struct sheet_line *line = columns->header->next; line; line = line->next) {
        int64_t address, number;
        if (!cell_integer(cell_for(columns, line, ROLE_ADDRESS), &address) ||
            !cell_integer(cell_at(line, column), &number))
            continue;
        if (!seen) {
            first = number;
            difference = (address - number) % 10000;
        }
        if ((address - number) % 10000 != difference)
            return false;
        seen = true;
        moved |= number != first;
    }
    return moved;
}

static bool sizes_are_bytes(const struct columns *columns)
{
    if (strcasestr(cell_for(columns, columns->header, ROLE_SIZE), "byte"))
        return true;
    int votes = 0;
    for (const struct sheet_line *line = columns->header->next; line; line = line->next) {
        struct row_type type;
        bool ordered;
        int64_t size;
        if (cell_integer(cell_for(columns, line, ROLE_SIZE), &size) &&
            vendor_type(cell_for(columns, line, ROLE_TYPE), &type, &ordered) && type.kind != AS_TEXT)
            votes += (size == 2 * type.registers) - (size == type.registers);
    }
    return votes > 0;
}

static void move_role(struct columns *columns, enum role from, enum role to)
{
    if (columns->at[to] != NO_COLUMN)
        return;
    columns->at[to] = columns->at[from];
    columns->at[from] = NO_COLUMN;
}

struct columns columns_find(const struct sheet_line *header)
{
    struct columns columns = {.header = header};
    int *at = columns.at;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        at[role] = NO_COLUMN;
    for (int column = 0; column < header->count; column++) {
        enum role role = role_of(header->cells[column]);
        if (role == ROLE_TYPE || role == ROLE_ACCESS)
            role = role_by_cells(header, column, role);
        if ((role == ROLE_ADDRESS || role == ROLE_TYPE || role == ROLE_NAME) && at[role] != NO_COLUMN)
            role++;
        if (role < ROLE_COUNT && at[role] == NO_COLUMN)
            at[role] = column;
    }
    /* Beside an address, Registers is how many there are. */
    int count = column_titled(header, "registers");
    if (count != NO_COLUMN && at[ROLE_OTHER_ADDRESS] != NO_COLUMN) {
        if (at[ROLE_ADDRESS] == count)
            at[ROLE_ADDRESS] = at[ROLE_OTHER_ADDRESS];
        at[ROLE_OTHER_ADDRESS] = count;
        move_role(&columns, ROLE_OTHER_ADDRESS, ROLE_SIZE);
    }
    move_role(&columns, ROLE_OFFSET, ROLE_ADDRESS);
    if (follows_addresses(&columns, at[ROLE_OFFSET])) {
        move_role(&columns, ROLE_OFFSET, ROLE_OTHER_ADDRESS);
        at[ROLE_OFFSET] = NO_COLUMN;
    }
    move_role(&columns, ROLE_FORMAT, ROLE_TYPE);
    move_role(&columns, ROLE_DESCRIPTION, ROLE_NAME);
    columns.sizes_in_bytes = sizes_are_bytes(&columns);
    return columns;
}

const char *cell_for(const struct columns *columns, const struct sheet_line *line, enum role role)
{
    return cell_at(line, columns->at[role]);
}

#include "cli/import/vendor_words.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/import/cells.h"

#define TIMES_SIGN "\xc3\x97"

static const struct {
    enum row_table table;
    const char *words, *heading;
} tables[] = {
    {IN_HOLDING, "holding holdingregister holdingregisters hr 4x 4xxxx 3 36 316 3616 310 3610", "holding"},
    {IN_INPUT, "input inputregister inputregisters ir 3x 3xxxx 4", "inputreg"},
    {IN_DISCRETE, "discrete discreteinput discreteinputs inputstatus di 1x 1xxxx 2", "discreteinput"},
    {IN_COIL, "coil coils coilstatus co 0xxxx 1 15 115 1515 15f", "coils"},
};

static const struct {
    const char *words;
    struct row_type type;
} types[] = {
    {"u16 uint16 unsigned16 unsignedint16 int16u 16bitunsigned unsigned16bit 16bitunsignedinteger "
     "unsigned16bitinteger "
     "word ushort unsignedshort enum16 bitfield16 bitmap16 acc16 un16 16u",
     {AS_UNSIGNED, .registers = 1}},
    {"i16 s16 int16 sint16 signed16 signedint16 int16s 16bitsigned signed16bit 16bitsignedinteger "
     "signed16bitinteger "
     "short signedshort sunssf 16s",
     {AS_SIGNED, .registers = 1}},
    {"u32 uint32 unsigned32 unsignedint32 int32u 32bitunsigned unsigned32bit 32bitunsignedinteger "
     "unsigned32bitinteger "
     "dword udint ulong unsignedlong enum32 bitfield32 bitmap32 acc32 un32 32u",
     {AS_UNSIGNED, .registers = 2}},
    {"i32 s32 int32 sint32 signed32 signedint32 int32s 32bitsigned signed32bit 32bitsignedinteger "
     "signed32bitinteger "
     "dint long signedlong 32s",
     {AS_SIGNED, .registers = 2}},
    {"u48 uint48", {AS_UNSIGNED, .registers = 3}},
    {"i48 s48 int48", {AS_SIGNED, .registers = 3}},
    {"u64 uint64 unsigned64 int64u 64bitunsigned unsigned64bit qword ulint acc64",
     {AS_UNSIGNED, .registers = 4}},
    {"i64 s64 int64 sint64 signed64 int64s 64bitsigned signed64bit lint", {AS_SIGNED, .registers = 4}},
    {"f16 float16 half", {AS_FLOAT, .registers = 1}},
    {"f32 float32 fp32 real32 32bitfloat float32bit single", {AS_FLOAT, .registers = 2}},
    {"f64 float64 fp64 double lreal 64bitfloat", {AS_FLOAT, .registers = 4}},
    {"float real ieee754 ieeefloat ieee754float floatieee754 floatingpoint", {.kind = AS_FLOAT}},
    {"uint unsigned unsignedint unsignedinteger enum enumeration bitmap bitfield bitmask hex",
     {.kind = AS_UNSIGNED}},
    {"int integer signed signedint signedinteger", {.kind = AS_SIGNED}},
    {"u8 uint8 int8u byte", {AS_UNSIGNED, .registers = 1, .bit_count = 8}},
    {"i8 s8 int8", {AS_SIGNED, .registers = 1, .bit_count = 8}},
    {"bcd", {AS_UNSIGNED, .encoding = "bcd"}},
    {"bcd16", {AS_UNSIGNED, .registers = 1, .encoding = "bcd"}},
    {"bcd32", {AS_UNSIGNED, .registers = 2, .encoding = "bcd"}},
    {"bool boolean bit binary digital", {AS_BOOL, .registers = 1}},
    {"string str ascii asciistring text char utf8", {.kind = AS_TEXT}},
};

static const struct {
    const char *words;
    bool low_word_first, bytes_swapped;
} orders[] = {
    {"abcd big be bigendian msw mswfirst highwordfirst highfirst highlow hilo", false, false},
    {"cdab little lsw lswfirst lowwordfirst lowfirst lowhigh lohi sw swapped wordswap wordswapped", true,
     false},
    {"badc", false, true},
    {"dcba", true, true},
};

enum row_table vendor_table(const char *cell)
{
    /* Function codes are written as 3, 03, 0x03, 03H or FC03. */
    struct cell_key key = cell_key(cell);
    if (strcmp(key.text, "0x") == 0 || strcmp(key.text, "0xxxx") == 0)
        return IN_COIL;
    bool is_code = isdigit((unsigned char)key.text[0]) || strncmp(key.text, "fc", 2) == 0;
    char *out = key.text;
    for (const char *in = key.text; is_code && *in; in++) {
        bool is_padding = *in == '0' && !(in > key.text && in[-1] == '1' && !in[1]);
        if (strncmp(in, "0x", 2) == 0 || strncmp(in, "fc", 2) == 0)
            in++;
        else if (!is_padding && *in != 'h')
            *out++ = *in;
    }
    if (is_code)
        *out = '\0';
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        if (word_among(key.text, tables[i].words))
            return tables[i].table;
    return IN_UNKNOWN;
}

enum row_table vendor_table_of_heading(const char *heading)
{
    enum row_table found = IN_UNKNOWN;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        if (!strstr(cell_key(heading).text, tables[i].heading))
            continue;
        if (found)
            return IN_UNKNOWN;
        found = tables[i].table;
    }
    return found;
}

bool vendor_order(const char *cell, struct row_type *type)
{
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (word_among(cell_key(cell).text, orders[i].words)) {
            type->low_word_first = orders[i].low_word_first;
            type->bytes_swapped = orders[i].bytes_swapped;
            return true;
        }
    return false;
}

bool vendor_type(const char *cell, struct row_type *type, bool *ordered)
{
    const struct cell_key key = cell_key(cell);
    /* The longest beginning that is a type; an order or a length may follow it. */
    for (size_t length = strlen(key.text); length; length--) {
        struct cell_key head = key;
        head.text[length] = '\0';
        size_t i = 0;
        while (i < COUNT_OF(types) && !word_among(head.text, types[i].words))
            i++;
        if (i == COUNT_OF(types))
            continue;
        const char *rest = key.text + length;
        *type = types[i].type;
        *ordered = vendor_order(rest, type);
        int64_t characters;
        if (type->kind == AS_TEXT && cell_integer(rest, &characters)) {
            type->registers = (characters + 1) / 2;
            return true;
        }
        return *ordered || !*rest || strcmp(rest, "t") == 0;
    }
    return false;
}

bool vendor_access(const char *cell, struct row *row)
{
    const struct cell_key key = cell_key(cell);
    row->write_only = word_among(key.text, "w wo write writeonly");
    row->writable = row->write_only || word_among(key.text, "rw wr readwrite readandwrite");
    return row->writable || word_among(key.text, "r ro read readonly");
}

bool vendor_factor(const char *cell, char decimal_mark, double *factor)
{
    if (strncmp(cell, TIMES_SIGN, strlen(TIMES_SIGN)) == 0)
        cell += strlen(TIMES_SIGN);
    else if (*cell && strchr("xX*", *cell))
        cell++;
    double number;
    if (strncmp(cell, "10^", 3) == 0 && cell_number(cell + 3, &number)) {
        *factor = pow(10, number);
        return true;
    }
    if (*cell != '/' && strncmp(cell, "1/", 2) != 0)
        return cell_amount(cell, decimal_mark, factor);
    if (!cell_amount(strchr(cell, '/') + 1, decimal_mark, &number) || number == 0)
        return false;
    *factor = 1 / number;
    return true;
}

/* If the text begins as "12 = " or "12: " does, returns what follows. */
static const char *after_code(const char *text, int64_t *code)
{
    if (!isdigit((unsigned char)text[*text == '-']))
        return NULL;
    char *end;
    *code = strtoll(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10);
    end += strspn(end, " ");
    bool is_dash_before_word = *end == '-' && isalpha((unsigned char)end[1 + strspn(end + 1, " ")]);
    return *end == '=' || *end == ':' || is_dash_before_word ? end + 1 + strspn(end + 1, " ") : NULL;
}

/* Whether a name runs on into more codes, as in "0=off, 1-100=level": states would hide those values. */
static bool hides_codes(const char *name)
{
    size_t length = strlen(name);
    return !length || strpbrk(name, "=~") || strstr(name, "..") || strcasestr(name, "bit ") ||
           (strpbrk(name, ",;:") && strpbrk(name, DIGITS));
}

bool vendor_states(struct arena *arena, const char *cell, struct row *row)
{
    struct row_state states[MOST_STATES];
    size_t count = 0;
    int64_t code = 0;
    for (const char *name = after_code(cell, &code); name;) {
        if (count == MOST_STATES)
            return false;
        states[count].code = code;
        const char *end = name, *next = NULL;
        while (*end && !(strchr(" ,;|/", *end) && (next = after_code(end + 1, &code))))
            end++;
        while (end > name && strchr(" ,;|/", end[-1]))
            end--;
        states[count].name = arena_printf(arena, "%.*s", (int)(end - name), name);
        if (hides_codes(states[count++].name))
            return false;
        name = next;
    }
    if (count < 2)
        return false;
    row->states = memcpy(arena_alloc(arena, count * sizeof *states), states, count * sizeof *states);
    row->state_count = count;
    return true;
}

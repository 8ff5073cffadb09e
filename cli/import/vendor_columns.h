/* Which column of a vendor's table holds what. */
#pragma once

#include "cli/import/sheet.h"

enum role {
    ROLE_ADDRESS,
    ROLE_OTHER_ADDRESS, /* the same place, numbered in another way */
    ROLE_NAME,
    ROLE_DESCRIPTION,
    ROLE_NOTES,
    ROLE_TYPE,
    ROLE_FORMAT, /* a second column about the type */
    ROLE_SIZE,
    ROLE_TABLE,
    ROLE_ACCESS,
    ROLE_SCALE,
    ROLE_GAIN,
    ROLE_DIVISOR,
    ROLE_DECIMALS,
    ROLE_OFFSET,
    ROLE_UNIT,
    ROLE_STATES,
    ROLE_BIT,
    ROLE_ORDER,
    ROLE_COUNT,
};

struct columns {
    const struct sheet_line *header;
    int at[ROLE_COUNT];
    bool sizes_in_bytes;
};

bool is_vendor_header(const struct sheet_line *line);
struct columns columns_find(const struct sheet_line *header);

const char *cell_for(const struct columns *columns, const struct sheet_line *line, enum role role);

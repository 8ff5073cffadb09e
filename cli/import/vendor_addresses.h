/* How a vendor's table numbers its registers. */
#pragma once

#include "cli/import/job.h"
#include "cli/import/vendor_columns.h"

struct numbering {
    enum role column;
    bool hexadecimal; /* also without 0x or h */
    bool references;  /* as 40001: a digit for the table, then a number from 1 */
    bool has_base;
    int64_t base;
};

/* Judges by the whole table and the options. Without has_base, they do not tell. */
struct numbering numbering_find(const struct import_options *options, const struct columns *columns);

struct written_address {
    int64_t number, bit, count; /* bit is -1, and count 0, unless written as 40001.3 or 40001-40002 */
    size_t digits;
    bool hexadecimal;
};

bool address_read(const char *cell, bool hexadecimal, struct written_address *address);

/* Sets the row's address, and its table if the number tells it. */
void address_place(const struct numbering *numbering, const struct written_address *address, struct row *row);

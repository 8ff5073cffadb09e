/* What the parts of the SEL-2533 driver share. */
#pragma once

#include "drivers/driver.h"

/* WINDOWS is the short, urgent start of the Device Word; WORD repeats it and goes on to the flash rates. */
enum { WINDOWS, WORD, COLOURS, SELFTEST, CLOCK, IDENTITY, COUNTERS };

/* Rows of the Device Word. Those of a window are five rows, A to E, with column 1 in bit 5 and 2 in bit 4. */
enum {
    ROW_INPUT = 2,
    ROW_LAMP = 8,
    ROW_HORN = 14,
    WINDOW_ROWS = 19,
    ROW_FIRST_OUT = 41,
    ROW_FAST = 79,
    ROW_SLOW = 85,
    WORD_ROWS = 90,
    ROW_COLOUR = 91,
};

enum { WINDOW_COUNT = 10, ENABLED_BIT = 7, AT_CLOCK = 200 };
enum { DATE_MDY, DATE_YMD, DATE_DMY };

struct sel_settings {
    const struct node *labels;
    const char *ser_port;
    int64_t ser_baud;
    nanos ser_poll;
    struct secret password;
    int date_format;
};

struct sel_state {
    uint8_t rows[WORD_ROWS]; /* as last read */
    unsigned before;         /* what a command is to change */
};

extern const char *const sel_window_names[];
extern const struct driver sel_ser_driver;

/* The function 2 address of a window's bit in a group of rows. */
static inline uint16_t window_bit(unsigned first_row, unsigned window)
{
    return (uint16_t)((first_row + window / 2) * 8 + 5 - window % 2);
}

/* A bit for each window that is set in a group of rows. */
unsigned sel_windows(const uint8_t *rows, unsigned first_row);

void sel_declare_bits(struct catalog *catalog);
void sel_declare_commands(struct catalog *catalog);

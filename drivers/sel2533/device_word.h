/* Where the ten windows lie in the Device Word (Table G.1). A function 2 address is row x 8 + bit. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Each part of the windows takes five rows, A to E, with column 1 in bit 5 and column 2 in bit 4. */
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
    COLOUR_ROWS = 5,
};

enum { AT_ENABLED = 7, AT_RBACK = 8, AT_HALARM = 14, AT_SALARM = 15 };
enum { WINDOW_COUNT = 10 };

struct device_word {
    uint8_t rows[WORD_ROWS];
};

/* Ending in NULL. */
extern const char *const sel_window_names[];

uint16_t sel_window_address(unsigned first_row, unsigned window);
bool sel_word_bit(const struct device_word *word, unsigned address);

/* A bit for each window that is set in the rows from `first_row` on. */
unsigned sel_word_windows(const struct device_word *word, unsigned first_row);

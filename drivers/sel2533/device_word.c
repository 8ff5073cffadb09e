#include "drivers/sel2533/device_word.h"

#include <stddef.h>

const char *const sel_window_names[] = {"a1", "a2", "b1", "b2", "c1", "c2", "d1", "d2", "e1", "e2", NULL};

uint16_t sel_window_address(unsigned first_row, unsigned window)
{
    return (uint16_t)((first_row + window / 2) * 8 + 5 - window % 2);
}

bool sel_word_bit(const struct device_word *word, unsigned address)
{
    return word->rows[address / 8] >> address % 8 & 1;
}

unsigned sel_word_windows(const struct device_word *word, unsigned first_row)
{
    unsigned windows = 0;
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        if (sel_word_bit(word, sel_window_address(first_row, window)))
            windows |= 1u << window;
    return windows;
}

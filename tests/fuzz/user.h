/* Someone who gives commands and asks for readings, as the fuzzer's input chooses. */
#pragma once

#include <stdbool.h>

void user_begin(void);

/* Selects a command of the device `d`: with a value that fits it, or with any text. */
void user_select(void);
void user_select_with_text(void);

/* Operates whatever has been selected by now. */
void user_operate(void);
bool user_has_operated(void);

void user_read_point(void);
void user_read_raw(void);

/* Once the line is gone: each question must have had its one answer. */
void user_end(void);

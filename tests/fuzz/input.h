/* The fuzzer's input, taken piece by piece. Past its end it reads as zeros. */
#pragma once

#include "tests/fuzz/checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void input_begin(const uint8_t *data, size_t size);
size_t input_left(void);
uint8_t input_byte(void);
uint16_t input_word(void);
void input_append(struct buffer *out, size_t length);

/* Appends what comes before the next `end`, and steps past that. */
void input_append_until(struct buffer *out, uint8_t end);

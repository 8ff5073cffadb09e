/* Names that differ only in their numbers, such as bit.sv01 to bit.sv40. A window's a1 counts as a number. */
#pragma once

#include "common/buffer.h"

bool differ_only_in_numbers(const char *a, const char *b);

/* For two such texts, appends bit.sv01..40. */
void append_number_ranges(struct buffer *out, const char *first, const char *last);

/* The day's only source of chance. */
#pragma once

#include <stddef.h>

#include "common/buffer.h"
#include "common/clock.h"

void dice_seed(uint64_t seed);
size_t dice_below(size_t bound);
bool dice_one_in(size_t chances);
nanos dice_between(nanos least, nanos most);

/* As likely to be a few milliseconds as a few seconds, so that it can fall into any step of a command. */
nanos dice_any_scale(nanos most);

/* Copies a text, with a number for each <MIN..MAX> and one of the choices for each <a|b|c>. */
void dice_expand(const char *pattern, struct buffer *out);

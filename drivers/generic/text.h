/* The forms in which devices keep text. */
#pragma once

#include "drivers/generic/settings.h"

/* The characters that a string can hold. */
size_t generic_text_room(const struct generic_point *point);

/* `bytes` has two for each register, the high one first. */
void generic_decode_text(const struct generic_point *point, const uint8_t *bytes, struct reading *reading);
void generic_encode_text(const struct generic_point *point, const char *text, uint8_t *bytes);

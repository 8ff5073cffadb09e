/* What the user types, or pipes in. */
#pragma once

#include "common/arena.h"
#include "common/buffer.h"
#include "common/clock.h"

/* Reads one line. False if there is none, or if an interrupt or the deadline cuts it off. */
bool input_line(struct buffer *line, nanos deadline);

/* Reads a value, which a terminal does not show. NULL after saying why there is none. */
const char *input_hidden_value(struct arena *arena);

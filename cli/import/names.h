/* Valid names for points, each given once. */
#pragma once

#include <jansson.h>

#include "cli/import/row.h"
#include "common/arena.h"

/* `taken` is an object that begins empty. `table` names a row whose own name has no usable letter. */
const char *name_for(struct arena *arena, json_t *taken, const struct row *row, const char *table);

/* The SunSpec models that cimd knows, and the points that each gives. */
#pragma once

#include <stdbool.h>

#include "common/buffer.h"

/* "common", "inverter" or "meter"; NULL if the model is not known. */
const char *sunspec_model_name(unsigned id);

/* One model in a device. `address` and `length` are those of its data, after the id and the length. */
struct sunspec_place {
    unsigned id, address, length;
};

/* Appends a line of a point list for each point that the length has room for. */
void sunspec_model_points(struct sunspec_place place, const char *prefix, struct buffer *out);

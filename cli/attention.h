/* Which points ask for attention, by what their drivers declare. */
#pragma once

#include <jansson.h>

/* Turns the answer to `describe` into an object by the points' names. */
json_t *descriptions_by_name(const json_t *descriptions);

/* A new array. Of a device's points that are only doubtful, the first stands for all. */
json_t *pick_abnormal(const json_t *points, const json_t *descriptions);

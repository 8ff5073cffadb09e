/* An event of the journal in words. */
#pragma once

#include <jansson.h>

#include "common/arena.h"

/* Turns the answer to `describe`, or NULL, into a new object by the points' names. */
json_t *descriptions_by_name(const json_t *descriptions);

/* It leaves out the time and the point's name. Members that have no place in it follow in brackets. */
const char *event_sentence(struct arena *arena, const json_t *event, const json_t *descriptions);

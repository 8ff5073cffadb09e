/*
 * Finds values in JSON text without building a tree. An answer of many megabytes is passed on with one
 * scan instead of a parse that would stall the loop, and numbers keep the digits that cimd gave them.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>

struct json_slice {
    const char *text; /* NULL if there is no such value */
    size_t length;
};

/* The value of an object's member. `name` must need no escapes. */
struct json_slice json_slice_member(struct json_slice object, const char *name);

/* Steps through an array: start with a zeroed `item`. False after the last one. */
bool json_slice_next(struct json_slice array, struct json_slice *item);

bool json_slice_is(struct json_slice slice, const char *text);

/* A new tree, or NULL if the slice is absent or not JSON. */
json_t *json_slice_parse(struct json_slice slice);

/* Registers shown as every type in every order, for finding the reading that matches a device's display. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* `values` are the registers from the address `first` on. */
void raw_types_print(const json_t *values, unsigned first, bool as_json);

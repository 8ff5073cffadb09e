/* The usual slips in a point list that was copied from a manual. */
#pragma once

#include "drivers/generic/settings.h"

key_adviser generic_advise_on_address;
key_adviser generic_advise_on_function;
key_adviser generic_advise_on_type;

/* Both look at the points that are in the catalog. */
void generic_warn_of_register_numbers(struct catalog *catalog);
void generic_warn_of_overlaps(struct catalog *catalog);

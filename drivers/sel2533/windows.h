/* The points of the ten windows. */
#pragma once

#include "drivers/catalog.h"

/* `labels` may be NULL. */
void sel_declare_windows(struct catalog *catalog, const struct node *labels);

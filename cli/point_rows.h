/* Points as rows of a table, always with their quality. */
#pragma once

#include "cli/table.h"

bool point_is_good(const json_t *point);

/* With a heading, if there are any. */
void add_point_rows(struct table *table, const json_t *points);
void print_points(const json_t *points, FILE *stream);

/* One line of a list of changes, which begins with its time. */
void add_change_row(struct table *table, const json_t *point);

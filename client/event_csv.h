/* The journal's events as CSV. Members without a column go into a last one, `details`, as JSON. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"

struct event_csv_layout;

/* Programs read both, so neither may change. */
extern const struct event_csv_layout EVENT_CSV_FOR_SCRIPTS;      /* cimctl events --csv */
extern const struct event_csv_layout EVENT_CSV_FOR_SPREADSHEETS; /* the gateway's download */

void event_csv_heading(struct buffer *out, const struct event_csv_layout *layout);
void event_csv_row(struct buffer *out, const struct event_csv_layout *layout, const json_t *event);

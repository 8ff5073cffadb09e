/* cimctl events: the journal, a page at a time. */
#pragma once

#include "cli/cli.h"

int run_events(struct cli *cli);

/* A brief row has no id and no date. */
void add_event_row(struct table *table, const json_t *event, bool brief);

/* Alarms as rows of a table. */
#pragma once

#include "cli/table.h"

void add_alarm_rows(struct table *table, const json_t *alarms);

/* For a screen of 80 columns. */
void add_brief_alarm_rows(struct table *table, const json_t *alarms);

/* One run of cimctl, and the verbs. Each verb returns the exit status. */
#pragma once

#include "cli/arguments.h"
#include "cli/client.h"
#include "cli/table.h"

struct cli {
    struct arguments arguments;
    const char **words; /* after the verb */
    size_t word_count;
    bool json;
    bool direct; /* --port or --server: there is no daemon */
    struct client client;
};

static inline const char *option(const struct cli *cli, enum option_id id)
{
    return cli->arguments.values[id];
}

typedef int verb_function(struct cli *cli);

verb_function run_get, run_read, run_watch, run_commands;
verb_function run_status, run_write, run_events, run_trace, run_raw, run_reload, run_top, run_scan;
verb_function run_drivers, run_points;

/* `kind` is points, commands, ports or drivers. */
int complete_names(struct cli *cli, const char *kind, const char *typed);

/* Connects, unless there is no way to get consent. Returns EXIT_DONE if it did. */
int connect_to_operate(struct cli *cli);

/* Selects, asks and operates. `value` may be NULL. */
int operate(struct cli *cli, const char *point, const char *value);

/* Rows that more than one verb shows. */
void add_point_rows(struct table *table, const json_t *points);
void add_event_row(struct table *table, const json_t *event, bool brief);
void render_status(const json_t *status, struct buffer *out);

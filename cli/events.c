#include "cli/events.h"

#include <string.h>

#include "cli/connect.h"
#include "cli/event_sentence.h"
#include "cli/patterns.h"
#include "cli/period.h"
#include "cli/signals.h"
#include "client/active_methods.h"
#include "client/event_csv.h"
#include "client/read_methods.h"

enum { PAGE = 1000, BEFORE_FOLLOWING = 10 };

struct query {
    json_t *filter; /* what every page is asked for with */
    int64_t after, last, limit;
    json_t *descriptions; /* by name, for the labels in a table */
};

static void add_event_row(struct table *table, const json_t *event, const json_t *descriptions)
{
    table_cell(table, DIM, "%lld", integer_at(event, "id"));
    table_cell(table, PLAIN, "%s", local_time_text(&table->arena, text_at(event, "time")));
    table_cell(table, text_at_is(event, "kind", "change") ? PLAIN : YELLOW, "%s", text_at(event, "kind"));
    table_cell(table, PLAIN, "%s", text_at(event, "point"));
    table_cell(table, BOLD, "%s", value_text(&table->arena, json_object_get(event, "value")));
    table_cell(table, PLAIN, "%s", event_sentence(&table->arena, event, descriptions));
    table_end_row(table);
}

static void print_csv_heading(void)
{
    struct buffer heading = {0};
    event_csv_heading(&heading, &EVENT_CSV_FOR_SCRIPTS);
    fputs(buffer_text(&heading), stdout);
    buffer_free(&heading);
}

static void print_csv_row(const json_t *event)
{
    struct buffer row = {0};
    event_csv_row(&row, &EVENT_CSV_FOR_SCRIPTS, event);
    fputs(buffer_text(&row), stdout);
    buffer_free(&row);
}

static void print_page(const struct cli *cli, const struct query *query, struct table *table,
                       const json_t *events, bool first)
{
    if (cli->json) {
        print_json_each(events);
        return;
    }
    if (first && json_array_size(events) && !option(cli, OPT_CSV))
        table_heading(table, "ID,TIME,KIND,POINT,VALUE,DETAILS");
    for (size_t i = 0; i < json_array_size(events); i++)
        if (option(cli, OPT_CSV))
            print_csv_row(json_array_get(events, i));
        else
            add_event_row(table, json_array_get(events, i), query->descriptions);
    table_print(table, stdout);
}

static bool read_count(const struct cli *cli, enum option_id id, const char *name, int64_t *value)
{
    return !option(cli, id) || argument_integer(name, option(cli, id), 0, INT64_MAX, value);
}

static bool parse_query(struct cli *cli, struct query *query)
{
    bool from_now = option(cli, OPT_FOLLOW) && !option(cli, OPT_AFTER) && !option(cli, OPT_SINCE);
    *query = (struct query){
        .filter = pattern_params(cli), .last = from_now ? BEFORE_FOLLOWING : -1, .limit = INT64_MAX};
    return period_add_parameters(cli, query->filter) &&
           read_count(cli, OPT_AFTER, "--after", &query->after) &&
           read_count(cli, OPT_LAST, "--last", &query->last) &&
           read_count(cli, OPT_LIMIT, "--limit", &query->limit);
}

/* Takes over `params`. */
static json_t *fetch_page(struct cli *cli, const struct query *query, int64_t wanted, json_t *params)
{
    json_object_update(params, query->filter);
    json_object_set_new(params, "after", json_integer(query->after));
    json_object_set_new(params, "limit", json_integer(wanted < PAGE ? wanted : PAGE));
    return dialogue_call(&cli->cimd, &METHOD_EVENTS, params);
}

/* Moves `after` on to the match just before the last ones, paging backwards. */
static bool skip_to_last(struct cli *cli, struct query *query)
{
    int64_t missing = query->last < INT64_MAX ? query->last + 1 : INT64_MAX, oldest = 0;
    for (bool more = true; more && missing;) {
        json_t *params = json_pack("{sb}", "newest", true);
        if (oldest)
            json_object_set_new(params, "before", json_integer(oldest));
        json_t *page = fetch_page(cli, query, missing, params);
        if (!page)
            return false;
        const json_t *events = json_object_get(page, "events");
        missing -= (int64_t)json_array_size(events);
        oldest = integer_at(json_array_get(events, 0), "id");
        more = flag_at(page, "more") && oldest;
        json_decref(page);
    }
    if (!missing)
        query->after = oldest;
    return true;
}

/* No events is an answer, unless the patterns name nothing that could have any. */
static int explain_absence(struct cli *cli)
{
    int status = EXIT_DONE;
    bool narrowed = arguments_any(&cli->arguments, OPTION_RANGE(OPT_AFTER, OPT_UNTIL));
    if (cli->word_count && !narrowed) {
        json_t *known = dialogue_call(&cli->cimd, &METHOD_DESCRIBE, pattern_params(cli));
        json_t *commands = dialogue_call(&cli->cimd, &METHOD_COMMANDS, pattern_params(cli));
        if (!json_array_size(known) && !json_array_size(commands))
            status = EXIT_FAILED;
        json_decref(known);
        json_decref(commands);
    }
    if (status != EXIT_DONE)
        complain("no event and no point matches '%s'", cli->words[0]);
    else if (!cli->json && !option(cli, OPT_CSV))
        complain("no events match");
    return status;
}

static int print_events(struct cli *cli, struct query *query)
{
    bool follow = option(cli, OPT_FOLLOW), more = true;
    struct table table = {0};
    int64_t shown = 0;
    if (option(cli, OPT_CSV))
        print_csv_heading();
    while ((more || follow) && shown < query->limit && output_flush()) {
        json_t *page = fetch_page(cli, query, query->limit - shown, json_pack("{sb}", "wait", follow));
        if (!page)
            return follow && interrupted() ? EXIT_DONE : EXIT_FAILED;
        const json_t *events = json_object_get(page, "events");
        size_t count = json_array_size(events);
        print_page(cli, query, &table, events, shown == 0);
        if (count)
            query->after = integer_at(json_array_get(events, count - 1), "id");
        shown += (int64_t)count;
        more = flag_at(page, "more") && count;
        json_decref(page);
    }
    return shown || follow ? EXIT_DONE : explain_absence(cli);
}

/* Whoever resumes after an id of another journal would otherwise miss this one's events without a word. */
static void warn_of_other_journal(struct cli *cli, const struct query *query)
{
    json_t *status = dialogue_call(&cli->cimd, &METHOD_STATUS, NULL);
    const json_t *journal = json_object_get(status, "journal");
    if (flag_at(journal, "ok") && integer_at(journal, "last_id") < query->after)
        complain("the journal ends at event %lld, below --after; if it was replaced, begin with --after 0",
                 integer_at(journal, "last_id"));
    json_decref(status);
}

static json_t *ask_descriptions(struct cli *cli)
{
    json_t *answer = dialogue_call(&cli->cimd, &METHOD_DESCRIBE, pattern_params(cli));
    json_t *by_name = descriptions_by_name(answer);
    json_decref(answer);
    return by_name;
}

int run_events(struct cli *cli)
{
    struct query query;
    int status = parse_query(cli, &query) ? connect_for(cli, TO_READ_JOURNAL) : EXIT_USAGE;
    if (status == EXIT_DONE && query.after)
        warn_of_other_journal(cli, &query);
    if (status == EXIT_DONE && query.last >= 0 && !skip_to_last(cli, &query))
        status = EXIT_FAILED;
    if (status == EXIT_DONE && !cli->json && !option(cli, OPT_CSV))
        query.descriptions = ask_descriptions(cli);
    if (status == EXIT_DONE)
        status = print_events(cli, &query);
    json_decref(query.descriptions);
    json_decref(query.filter);
    return status;
}

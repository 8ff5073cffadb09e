#include "cli/history.h"

#include "cli/connect.h"
#include "cli/period.h"
#include "client/read_methods.h"
#include "common/scalars.h"

enum { PAGE = 10000 };

struct layout {
    const char *headings, *csv_headings;
    const char *members[5]; /* after the time; NULL-ended */
};

/* A reading has a minimum and a maximum only where the history was thinned. */
static const struct layout READINGS = {
    "TIME,VALUE,QUALITY", "time,value,quality,min,max", {"value", "quality", "min", "max"}};
static const struct layout STEPS = {"TIME,MIN,MEAN,MAX", "time,min,mean,max", {"min", "mean", "max"}};

static bool add_step(const struct cli *cli, json_t *params)
{
    const char *text = option(cli, OPT_STEP);
    nanos step;
    if (!text)
        return true;
    if (!parse_duration(text, &step) || step < MILLISECOND) {
        complain("--step cannot be '%s'; give a time of 1ms or more, such as 15min", text);
        return false;
    }
    json_object_set_new(params, "step", json_real((double)step / SECOND));
    return true;
}

static void print_csv_row(const struct layout *layout, const json_t *row)
{
    struct buffer line = {0};
    buffer_puts(&line, text_at(row, "time"));
    for (const char *const *member = layout->members; *member; member++) {
        const json_t *value = json_object_get(row, *member);
        buffer_puts(&line, ",");
        if (json_is_string(value))
            buffer_csv_text(&line, json_string_value(value));
        else if (value && !json_is_null(value))
            json_append_text(&line, value, EXACT_DIGITS);
    }
    puts(buffer_text(&line));
    buffer_free(&line);
}

static void add_value(struct table *table, const json_t *value, const char *unit)
{
    bool has_unit = *unit && json_is_number(value);
    table_cell(table, PLAIN, "%s%s%s", value_text(&table->arena, value), has_unit ? " " : "",
               has_unit ? unit : "");
}

static void add_row(struct table *table, const struct layout *layout, const json_t *row, const char *unit)
{
    table_cell(table, PLAIN, "%s", local_time_text(&table->arena, text_at(row, "time")));
    if (layout == &STEPS) {
        for (const char *const *member = layout->members; *member; member++)
            add_value(table, json_object_get(row, *member), unit);
    } else {
        add_value(table, json_object_get(row, "value"), unit);
        table_cell(table, text_at_is(row, "quality", "good") ? PLAIN : YELLOW, "%s", text_at(row, "quality"));
        if (json_object_get(row, "min"))
            table_cell(table, DIM, "mean of %s to %s", value_text(&table->arena, json_object_get(row, "min")),
                       value_text(&table->arena, json_object_get(row, "max")));
    }
    table_end_row(table);
}

static void print_page(const struct cli *cli, struct table *table, const json_t *page, bool first)
{
    const struct layout *layout = option(cli, OPT_STEP) ? &STEPS : &READINGS;
    const json_t *rows = json_object_get(page, "rows");
    if (cli->json) {
        print_json_each(rows);
    } else if (option(cli, OPT_CSV)) {
        if (first)
            puts(layout->csv_headings);
        for (size_t i = 0; i < json_array_size(rows); i++)
            print_csv_row(layout, json_array_get(rows, i));
    } else if (json_array_size(rows)) {
        if (first)
            table_heading(table, layout->headings);
        for (size_t i = 0; i < json_array_size(rows); i++)
            add_row(table, layout, json_array_get(rows, i), text_at(page, "unit"));
        table_print(table, stdout);
    } else if (first) {
        complain("nothing was recorded of %s in that time", cli->words[0]);
    }
}

static int print_history(struct cli *cli, json_t *params)
{
    struct table table = {0};
    for (bool first = true, more = true; more && output_flush(); first = false) {
        json_t *page = dialogue_call(&cli->cimd, &METHOD_HISTORY, json_deep_copy(params));
        if (!page)
            return EXIT_FAILED;
        print_page(cli, &table, page, first);
        more = flag_at(page, "more");
        if (more)
            json_object_set(params, "after", json_object_get(page, "next"));
        json_decref(page);
    }
    return EXIT_DONE;
}

int run_history(struct cli *cli)
{
    json_t *params = json_pack("{ss si}", "point", cli->words[0], "limit", PAGE);
    if (!params) {
        complain("'%s' is not the name of a point", cli->words[0]);
        return EXIT_USAGE;
    }
    bool understood = period_add_parameters(cli, params) && add_step(cli, params);
    int status = understood ? connect_for(cli, TO_READ) : EXIT_USAGE;
    if (status == EXIT_DONE)
        status = print_history(cli, params);
    json_decref(params);
    return status;
}

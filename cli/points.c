/* The verbs that list a site's points: get, read, watch and commands. */
#include <string.h>

#include "cli/connect.h"
#include "cli/patterns.h"
#include "cli/signals.h"

static bool is_good(const json_t *point)
{
    return strcmp(text_at(point, "quality"), "good") == 0;
}

static void add_point_cells(struct table *table, const json_t *point)
{
    const char *quality = text_at(point, "quality"), *unit = text_at(point, "unit");
    const json_t *value = json_object_get(point, "value");
    bool with_unit = *unit && json_is_number(value);
    table_cell(table, PLAIN, "%s", text_at(point, "point"));
    table_cell(table, is_good(point) ? PLAIN : DIM, "%s%s%s", value_text(&table->arena, value),
               with_unit ? " " : "", with_unit ? unit : "");
    table_cell(table, is_good(point) ? GREEN : strcmp(quality, "stale") == 0 ? RED : YELLOW, "%s", quality);
}

static const char *age_text(struct arena *arena, const char *stamp)
{
    static const struct {
        nanos size;
        const char *name;
    } units[] = {{DAY, "d"}, {HOUR, "h"}, {MINUTE, "min"}};
    nanos then;
    if (!parse_time(stamp, &then))
        return "-";
    nanos age = later(wall_now() - then, 0);
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (age >= 2 * units[i].size)
            return arena_printf(arena, "%d%s", (int)(age / units[i].size), units[i].name);
    return arena_printf(arena, "%.1fs", (double)age / (double)SECOND);
}

void add_point_rows(struct table *table, const json_t *points)
{
    bool all_good = true;
    for (size_t i = 0; i < json_array_size(points); i++)
        all_good = all_good && is_good(json_array_get(points, i));
    if (json_array_size(points))
        table_heading(table, all_good ? "POINT,VALUE,QUALITY,AGE" : "POINT,VALUE,QUALITY,AGE,REASON");
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        add_point_cells(table, point);
        table_cell(table, DIM, "%s", age_text(&table->arena, text_at(point, "time")));
        table_cell(table, PLAIN, "%s", text_at(point, "reason"));
        table_end_row(table);
    }
}

static bool was_named(struct cli *cli, const json_t *point)
{
    for (size_t i = 0; i < cli->word_count; i++)
        if (strcmp(full_name(cli, cli->words[i]), text_at(point, "point")) == 0)
            return true;
    return false;
}

static int show_points(struct cli *cli, bool afresh)
{
    int status = connect_for(cli, TO_READ);
    if (status != EXIT_DONE)
        return status;
    json_t *points = call_with_patterns(cli, afresh ? "read" : "get", &status);
    if (cli->json) {
        print_json_each(points);
    } else {
        struct table table = {0};
        add_point_rows(&table, points);
        table_print(&table, stdout);
    }
    if (status == EXIT_DONE && !json_array_size(points))
        complain("there are no points: no device is configured");
    for (size_t i = 0; i < json_array_size(points) && status == EXIT_DONE; i++) {
        const json_t *point = json_array_get(points, i);
        if (!is_good(point) && (afresh || was_named(cli, point)))
            status = EXIT_DOUBTFUL;
    }
    json_decref(points);
    return status;
}

int run_get(struct cli *cli)
{
    return show_points(cli, cli->direct);
}

int run_read(struct cli *cli)
{
    if (cli->word_count || cli->direct)
        return show_points(cli, true);
    complain("say which points to read; '*' is all of them, which can take minutes");
    return EXIT_USAGE;
}

static void add_change_row(struct table *table, const json_t *point)
{
    /* A point that is not good keeps the time of its last reading, which is not when it turned so. */
    char now[TIME_TEXT_SIZE];
    const char *stamp = is_good(point) ? text_at(point, "time") : format_time(now, wall_now());
    table_cell(table, DIM, "%s", local_clock_text(&table->arena, stamp));
    add_point_cells(table, point);
    table_cell(table, PLAIN, "%s", text_at(point, "reason"));
    table_end_row(table);
}

static void print_changes(struct cli *cli, struct table *table)
{
    json_t *message;
    while (output_flush() && (message = client_receive(&cli->client))) {
        const json_t *point = json_object_get(message, "params");
        bool is_point = strcmp(text_at(message, "method"), "point") == 0;
        if (is_point && cli->json) {
            print_json(point);
        } else if (is_point) {
            add_change_row(table, point);
            table_print(table, stdout);
        }
        json_decref(message);
    }
}

int run_watch(struct cli *cli)
{
    int status = connect_for(cli, TO_POLL);
    if (status != EXIT_DONE)
        return status;
    /* A first look checks the patterns and sizes the columns. */
    struct table table = {0};
    json_t *points = call_with_patterns(cli, "get", &status);
    for (size_t i = 0; i < json_array_size(points); i++)
        add_change_row(&table, json_array_get(points, i));
    table_clear(&table);
    json_decref(points);

    json_t *taken = status == EXIT_DONE ? client_call(&cli->client, "subscribe", pattern_params(cli)) : NULL;
    if (taken)
        print_changes(cli, &table);
    json_decref(taken);
    return interrupted() ? EXIT_DONE : EXIT_FAILED;
}

int run_commands(struct cli *cli)
{
    int status = connect_for(cli, TO_READ);
    if (status != EXIT_DONE)
        return status;
    json_t *commands = call_with_patterns(cli, "commands", &status);
    struct table table = {0};
    if (cli->json)
        print_json_each(commands);
    else if (json_array_size(commands))
        table_heading(&table, "COMMAND,TAKES,EFFECT");
    for (size_t i = 0; i < json_array_size(commands) && !cli->json; i++) {
        const json_t *command = json_array_get(commands, i);
        table_cell(&table, PLAIN, "%s", text_at(command, "point"));
        table_cell(&table, PLAIN, "%s", text_at(command, "takes"));
        table_cell(&table, PLAIN, "%s", text_at(command, "effect"));
        table_end_row(&table);
    }
    table_print(&table, stdout);
    json_decref(commands);
    return status;
}

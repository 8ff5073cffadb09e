#include "cli/top.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/attention.h"
#include "cli/connect.h"
#include "cli/events.h"
#include "cli/patterns.h"
#include "cli/point_rows.h"
#include "cli/screen.h"
#include "cli/signals.h"
#include "cli/status.h"
#include "client/read_methods.h"

#define REFRESH (500 * MILLISECOND)
#define DESCRIPTIONS_LIFETIME (10 * SECOND)

enum { MOST_EVENTS = 50, EVENTS_WITHOUT_TERMINAL = 10 };

struct top {
    struct cli *cli;
    bool on_screen;
    json_t *descriptions; /* by name */
    long long described_points;
    nanos describe_again;
};

/* A screen that waited long for an answer would go on showing old values as good. */
static json_t *ask(const struct top *top, const struct rpc_method *method, json_t *params)
{
    struct dialogue *cimd = &top->cli->cimd;
    if (top->on_screen)
        return dialogue_call_until(cimd, method, params, monotonic_now() + LIVE_PATIENCE);
    return dialogue_call(cimd, method, params);
}

static bool is_silent(const struct top *top)
{
    return top->cli->cimd.lost || rpc_stream_owed(top->cli->cimd.stream) > 0;
}

/* A reload, or a device that is discovered, brings new points. */
static void renew_descriptions(struct top *top, const json_t *status)
{
    long long points = integer_at(status, "points");
    if (top->cli->word_count || (points == top->described_points && monotonic_now() < top->describe_again))
        return;
    json_t *answer = ask(top, &METHOD_DESCRIBE, pattern_params(top->cli));
    if (!answer)
        return;
    json_decref(top->descriptions);
    top->descriptions = descriptions_by_name(answer);
    top->described_points = points;
    top->describe_again = monotonic_now() + DESCRIPTIONS_LIFETIME;
    json_decref(answer);
}

static json_t *ask_events(const struct top *top, const json_t *status)
{
    if (top->cli->direct || is_silent(top) || !flag_at(json_object_get(status, "journal"), "ok"))
        return NULL;
    int count = top->on_screen ? MOST_EVENTS : EVENTS_WITHOUT_TERMINAL;
    return ask(top, &METHOD_EVENTS, json_pack("{sb si}", "newest", true, "limit", count));
}

static void render_points(const struct top *top, json_t *points, struct buffer *out)
{
    json_t *shown = top->cli->word_count ? json_incref(points) : pick_abnormal(points, top->descriptions);
    struct table table = {0};
    add_point_rows(&table, shown);
    if (!json_array_size(shown)) {
        if (top->cli->word_count)
            table_cell(&table, YELLOW, "No point matches");
        else
            table_cell(&table, GREEN, "No abnormal points");
        table_end_row(&table);
    }
    table_render(&table, stdout, out);
    json_decref(shown);
}

static void render_events(const json_t *events, struct buffer *out)
{
    struct table table = {0};
    if (json_array_size(events))
        table_heading(&table, "TIME,EVENT,POINT,VALUE,DETAILS");
    for (size_t i = json_array_size(events); i-- > 0;)
        add_event_row(&table, json_array_get(events, i), true);
    table_render(&table, stdout, out);
}

static void append_line(struct buffer *out, enum colour colour, const char *text)
{
    append_coloured(out, stdout, colour, text);
    buffer_puts(out, "\n");
}

/* Returns whether cimd has answered. The points are asked for last, so that they are the freshest. */
static bool render_sections(struct top *top, struct buffer sections[SECTION_COUNT])
{
    json_t *status = ask(top, &METHOD_STATUS, NULL), *page = NULL, *points = NULL;
    if (status) {
        renew_descriptions(top, status);
        page = ask_events(top, status);
        if (!is_silent(top))
            points = ask(top, &METHOD_GET, pattern_params(top->cli));
    }
    bool answered = points != NULL;
    if (option(top->cli, OPT_TITLE))
        append_line(&sections[STATUS], BOLD, option(top->cli, OPT_TITLE));
    if (answered) {
        render_status(status, &sections[STATUS]);
        render_points(top, points, &sections[POINTS]);
        render_events(json_object_get(page, "events"), &sections[EVENTS]);
    } else if (top->on_screen) {
        append_line(&sections[STATUS], RED, "NOT LIVE: cimd does not answer");
    }
    json_decref(status);
    json_decref(points);
    json_decref(page);
    return answered;
}

static void free_sections(struct buffer sections[SECTION_COUNT])
{
    for (size_t i = 0; i < SECTION_COUNT; i++)
        buffer_free(&sections[i]);
}

static int print_once(struct top *top)
{
    struct buffer sections[SECTION_COUNT] = {0};
    bool answered = render_sections(top, sections);
    for (size_t i = 0; answered && i < SECTION_COUNT; i++)
        if (sections[i].length)
            printf("%s%s", i ? "\n" : "", buffer_text(&sections[i]));
    free_sections(sections);
    return answered && output_flush() ? EXIT_DONE : EXIT_FAILED;
}

/* Returns false if there can be no further screen. */
static bool refresh(struct top *top, const struct screen *screen)
{
    struct buffer sections[SECTION_COUNT] = {0};
    render_sections(top, sections);
    if (!top->cli->cimd.lost)
        screen_draw(screen, sections);
    free_sections(sections);
    return !top->cli->cimd.lost && output_flush();
}

static int show_live(struct top *top)
{
    struct screen screen = {.favours_points = top->cli->word_count > 0};
    top->cli->cimd.quiet = true; /* a complaint would vanish with the screen */
    screen_enter(&screen);
    bool running;
    do
        running = refresh(top, &screen);
    while (running && !screen_user_quits(&screen, monotonic_now() + REFRESH));
    screen_leave(&screen);
    if (running || interrupted())
        return EXIT_DONE;
    complain("%s", buffer_text(&top->cli->cimd.error));
    return EXIT_FAILED;
}

static bool has_screen(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

int run_top(struct cli *cli)
{
    if (cli->json) {
        complain("top is for people; status, watch and events have --json");
        return EXIT_USAGE;
    }
    int status = connect_for(cli, TO_POLL);
    if (status == EXIT_DONE && cli->word_count)
        json_decref(call_with_patterns(cli, &METHOD_DESCRIBE, &status));
    if (status != EXIT_DONE)
        return status;
    struct top top = {.cli = cli, .on_screen = has_screen()};
    status = top.on_screen ? show_live(&top) : print_once(&top);
    json_decref(top.descriptions);
    return status;
}

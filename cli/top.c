#include "cli/top.h"

#include <fnmatch.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/connect.h"
#include "cli/events.h"
#include "cli/patterns.h"
#include "cli/point_rows.h"
#include "cli/signals.h"
#include "cli/status.h"
#include "client/read_methods.h"

#define REFRESH (500 * MILLISECOND)
#define ENTER_SCREEN "\033[?1049h\033[?25l"
#define LEAVE_SCREEN "\033[?25h\033[?1049l"

enum { MOST_EVENTS = 50, EVENTS_WITHOUT_TERMINAL = 10 };
enum section { STATUS, POINTS, EVENTS, SECTION_COUNT };

/* Values that ask for attention: with `unless`, every value but this one. */
static const struct {
    const char *pattern, *value;
    bool unless;
} abnormal_values[] = {
    {"*.online", "false"},
    {"*.position", "closed", true},
    {"*.trip_coil_ok", "false"},
    {"*.lockout", "true"},
    {"*.scada_disabled", "true"},
    {"*.load_on", "src1", true},
    {"*.test_mode", "none", true},
    {"*.transfer_failed", "true"},
    {"*.src1.undervoltage", "true"},
    {"*.window.*.state", "normal", true},
    {"*.led.*", "true"},
    {"*.selfdiag.*", "true"},
    {"*.selftest.*", "warn"},
    {"*.selftest.*", "fail"},
    {"*.channel.*.tripped", "true"},
};

static bool has_abnormal_value(const json_t *point)
{
    const json_t *value = json_object_get(point, "value");
    const char *text = json_is_true(value)    ? "true"
                       : json_is_false(value) ? "false"
                                              : json_string_value(value);
    for (size_t i = 0; text && i < COUNT_OF(abnormal_values); i++)
        if (fnmatch(abnormal_values[i].pattern, text_at(point, "point"), 0) == 0 &&
            (strcmp(text, abnormal_values[i].value) == 0) != abnormal_values[i].unless)
            return true;
    return false;
}

/* One stale point stands for all of its device's, which would fill the screen. */
static json_t *pick_abnormal(const json_t *points)
{
    json_t *picked = json_array();
    const char *last_stale = "";
    for (size_t i = 0; i < json_array_size(points); i++) {
        json_t *point = json_array_get(points, i);
        const char *name = text_at(point, "point");
        bool first_stale =
            text_at_is(point, "quality", "stale") && strncmp(name, last_stale, strcspn(name, ".") + 1) != 0;
        if (first_stale)
            last_stale = name;
        if (first_stale || has_abnormal_value(point))
            json_array_append(picked, point);
    }
    return picked;
}

static void render_points(const struct cli *cli, json_t *points, struct buffer *out)
{
    json_t *shown = cli->word_count ? json_incref(points) : pick_abnormal(points);
    struct table table = {0};
    add_point_rows(&table, shown);
    if (!json_array_size(shown)) {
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

/* A screen that waited long for an answer would go on showing old values as good. */
static json_t *ask(struct cli *cli, bool on_screen, const struct rpc_method *method, json_t *params)
{
    if (on_screen)
        return dialogue_call_until(&cli->cimd, method, params, monotonic_now() + LIVE_PATIENCE);
    return dialogue_call(&cli->cimd, method, params);
}

static json_t *ask_events(struct cli *cli, bool on_screen, const json_t *status)
{
    if (cli->direct || !flag_at(json_object_get(status, "journal"), "ok"))
        return NULL;
    int count = on_screen ? MOST_EVENTS : EVENTS_WITHOUT_TERMINAL;
    return ask(cli, on_screen, &METHOD_EVENTS, json_pack("{sb si}", "newest", true, "limit", count));
}

static void append_line(struct buffer *out, enum colour colour, const char *text)
{
    append_coloured(out, stdout, colour, text);
    buffer_puts(out, "\n");
}

/* Returns whether cimd has answered. */
static bool render_sections(struct cli *cli, struct buffer sections[SECTION_COUNT], bool on_screen)
{
    json_t *status = ask(cli, on_screen, &METHOD_STATUS, NULL);
    json_t *page = ask_events(cli, on_screen, status);
    bool is_silent = !status || rpc_stream_owed(cli->cimd.stream) > 0;
    json_t *points = is_silent ? NULL : ask(cli, on_screen, &METHOD_GET, pattern_params(cli));
    bool answered = points != NULL;
    if (option(cli, OPT_TITLE))
        append_line(&sections[STATUS], BOLD, option(cli, OPT_TITLE));
    if (answered) {
        render_status(status, &sections[STATUS]);
        render_points(cli, points, &sections[POINTS]);
        render_events(json_object_get(page, "events"), &sections[EVENTS]);
    } else if (on_screen) {
        append_line(&sections[STATUS], RED, "NOT LIVE: cimd does not answer");
    }
    json_decref(status);
    json_decref(points);
    json_decref(page);
    return answered;
}

static size_t count_lines(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += *text == '\n';
    return count;
}

/* Prints one line, cut to the width, with all of its colour codes. Returns the next line. */
static const char *draw_line(const char *line, size_t width)
{
    size_t used = 0;
    bool in_code = false;
    fputs("\033[K", stdout);
    for (; *line != '\n'; line++) {
        in_code = in_code || *line == '\033';
        used += !in_code && (*line & 0xc0) != 0x80;
        if (in_code || used <= width)
            putchar(*line);
        in_code = in_code && *line != 'm';
    }
    putchar('\n');
    return line + 1;
}

/* Rows are dealt out in turn, so that no section crowds out another. Points asked for by name get most. */
static void share_rows(const struct cli *cli, const size_t wanted[SECTION_COUNT], size_t rows,
                       size_t given[SECTION_COUNT])
{
    enum { ROUND = 6 };
    static const enum section turns[][ROUND] = {{STATUS, POINTS, EVENTS, STATUS, POINTS, STATUS},
                                                {STATUS, POINTS, EVENTS, POINTS, POINTS, POINTS}};
    for (size_t turn = 0, passes = 0; rows && passes < ROUND; turn++) {
        enum section section = turns[cli->word_count > 0][turn % ROUND];
        bool takes = given[section] < wanted[section];
        given[section] += takes;
        rows -= takes;
        passes = takes ? 0 : passes + 1;
    }
}

static void draw(const struct cli *cli, const struct buffer sections[SECTION_COUNT])
{
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) < 0 || !size.ws_row || !size.ws_col)
        size = (struct winsize){.ws_row = 24, .ws_col = 80};
    size_t wanted[SECTION_COUNT], given[SECTION_COUNT] = {0};
    for (size_t i = 0; i < SECTION_COUNT; i++)
        wanted[i] = count_lines(buffer_text(&sections[i]));
    share_rows(cli, wanted, size.ws_row > SECTION_COUNT ? size.ws_row - (size_t)SECTION_COUNT : 0, given);

    fputs("\033[H", stdout);
    for (size_t i = 0; i < SECTION_COUNT && given[i]; i++) {
        const char *line = buffer_text(&sections[i]);
        for (size_t row = 0; row < given[i]; row++)
            line = draw_line(line, size.ws_col);
        char gap[64] = "\n";
        if (given[i] < wanted[i])
            snprintf(gap, sizeof gap, "... and %zu more lines\n", wanted[i] - given[i]);
        if (i != EVENTS)
            draw_line(gap, size.ws_col);
    }
    printf("\033[J\033[%u;1H%.*s", size.ws_row, size.ws_col - 1, "q: quit");
}

static void free_sections(struct buffer sections[SECTION_COUNT])
{
    for (size_t i = 0; i < SECTION_COUNT; i++)
        buffer_free(&sections[i]);
}

static bool print_once(struct cli *cli)
{
    struct buffer sections[SECTION_COUNT] = {0};
    bool answered = render_sections(cli, sections, false);
    for (size_t i = 0; answered && i < SECTION_COUNT; i++)
        if (sections[i].length)
            printf("%s%s", i ? "\n" : "", buffer_text(&sections[i]));
    free_sections(sections);
    return answered && output_flush();
}

/* Returns false if there can be no further screen. */
static bool refresh(struct cli *cli)
{
    struct buffer sections[SECTION_COUNT] = {0};
    render_sections(cli, sections, true);
    if (!cli->cimd.lost)
        draw(cli, sections);
    free_sections(sections);
    return !cli->cimd.lost && output_flush();
}

/* Being caught is enough: it ends the wait, and the screen is drawn at its new size. */
static void notice_resize(int number)
{
    (void)number;
}

static bool user_quits(bool has_keyboard)
{
    char key = 0;
    if (wait_readable(has_keyboard ? STDIN_FILENO : -1, monotonic_now() + REFRESH))
        return read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q';
    return interrupted();
}

static int show_live(struct cli *cli)
{
    struct termios usual;
    bool has_keyboard = tcgetattr(STDIN_FILENO, &usual) == 0;
    if (has_keyboard) {
        struct termios single_keys = usual;
        single_keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        single_keys.c_cc[VMIN] = 1;
        single_keys.c_cc[VSUSP] = _POSIX_VDISABLE; /* Ctrl-Z would leave the shell on our screen */
        tcsetattr(STDIN_FILENO, TCSANOW, &single_keys);
    }
    sigaction(SIGWINCH, &(struct sigaction){.sa_handler = notice_resize, .sa_flags = SA_RESTART}, NULL);
    static char whole_screen[65536]; /* written at once, so that it does not flicker */
    setvbuf(stdout, whole_screen, _IOFBF, sizeof whole_screen);
    cli->cimd.quiet = true; /* a complaint would vanish with the screen */

    fputs(ENTER_SCREEN, stdout);
    bool running;
    do
        running = refresh(cli);
    while (running && !user_quits(has_keyboard));
    fputs(LEAVE_SCREEN, stdout);
    fflush(stdout);
    if (has_keyboard)
        tcsetattr(STDIN_FILENO, TCSANOW, &usual);
    if (running || interrupted())
        return EXIT_DONE;
    complain("%s", buffer_text(&cli->cimd.error));
    return EXIT_FAILED;
}

int run_top(struct cli *cli)
{
    if (cli->json) {
        complain("top is for people; status, watch and events have --json");
        return EXIT_USAGE;
    }
    int status = connect_for(cli, TO_POLL);
    if (status == EXIT_DONE)
        json_decref(call_with_patterns(cli, &METHOD_DESCRIBE, &status));
    if (status != EXIT_DONE)
        return status;
    const char *terminal = getenv("TERM");
    if (isatty(STDOUT_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0))
        return show_live(cli);
    return print_once(cli) ? EXIT_DONE : EXIT_FAILED;
}

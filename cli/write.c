/* cimctl write: select, show, ask, operate. */
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "cli/connect.h"
#include "cli/patterns.h"
#include "cli/signals.h"
#include "common/scalars.h"
#include "common/text.h"
#include "common/yaml_tree.h"
#include "drivers/command.h"

struct operation {
    struct cli *cli;
    const char *point, *value;
    bool secret;
};

/* Reads one line of standard input. False if it was cut off by an interrupt, or if there is none. */
static bool read_line(struct buffer *line)
{
    char letter = 0;
    while (!interrupted() && line->length <= 2 * ORDER_TEXT_SIZE) {
        if (!wait_readable(STDIN_FILENO, NEVER))
            continue;
        if (read(STDIN_FILENO, &letter, 1) != 1)
            return line->length > 0;
        if (letter == '\n')
            return true;
        if (letter != '\r')
            buffer_append(line, &letter, 1);
    }
    return false;
}

static const char *read_value(struct cli *cli)
{
    struct termios usual;
    bool on_terminal = tcgetattr(STDIN_FILENO, &usual) == 0;
    if (on_terminal) {
        struct termios silent = usual;
        silent.c_lflag = (silent.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
        tcsetattr(STDIN_FILENO, TCSANOW, &silent);
        fputs("Value (not shown): ", stderr);
    }
    struct buffer line = {0};
    bool given = read_line(&line) && decode_text_file(&line);
    if (on_terminal)
        tcsetattr(STDIN_FILENO, TCSANOW, &usual);
    const char *value = arena_printf(&cli->arguments.arena, "%s", buffer_text(&line));
    given = given && strlen(value) == line.length && text_is_printable(value);
    buffer_free(&line);
    if (!given)
        complain("standard input must hold the value, as one line of text");
    return given ? value : NULL;
}

static json_t *call(const struct operation *operation, const char *method, json_t *token)
{
    return client_call(
        &operation->cli->client, method,
        json_pack("{sO* ss ss*}", "token", token, "point", operation->point, "value", operation->value));
}

static void cancel(const struct operation *operation, const json_t *selection)
{
    json_decref(client_call(&operation->cli->client, "cancel",
                            json_pack("{sO}", "token", json_object_get(selection, "token"))));
}

static json_t *outcome_of_ours(const struct operation *operation, const char *outcome, const char *reason)
{
    return json_pack("{ss ss ss}", "point", operation->point, "outcome", outcome, "reason", reason);
}

static bool is_selection(const json_t *answer)
{
    return json_object_get(answer, "token");
}

static void print_present(const json_t *answer, FILE *stream)
{
    struct table table = {0};
    add_point_rows(&table, json_object_get(answer, "present"));
    table_print(&table, stream);
}

static void print_warning(const json_t *selection)
{
    if (*text_at(selection, "warning"))
        print_line(stderr, RED, "WARNING: %s", text_at(selection, "warning"));
}

static bool user_agrees(const struct operation *operation, const json_t *selection)
{
    static const char *const consent[] = {"y", "yes", NULL};
    print_warning(selection);
    print_line(stderr, PLAIN, "Device:  %s (%s)", text_at(selection, "device"), text_at(selection, "driver"));
    print_present(selection, stderr);
    const char *value = !operation->value ? "" : operation->secret ? "(not shown)" : operation->value;
    print_line(stderr, BOLD, "Command: %s%s%s", operation->point, *value ? " " : "", value);
    print_line(stderr, BOLD, "Effect:  %s", text_at(selection, "effect"));
    fputs("Go ahead? [y/N] ", stderr);
    struct buffer answer = {0};
    bool answered = read_line(&answer);
    bool agreed = answered && parse_choice(buffer_text(&answer), consent) >= 0;
    if (!answered)
        fputs("\n", stderr);
    buffer_free(&answer);
    return agreed;
}

/* If in doubt it is one, so that a change stops the operation. */
static bool is_state(const struct operation *operation, const char *point)
{
    json_t *found = client_call(&operation->cli->client, "describe", json_pack("{s[s]}", "points", point));
    const char *kind = text_at(json_array_get(found, 0), "kind");
    bool state = !*kind || strcmp(kind, "state") == 0;
    json_decref(found);
    return state;
}

/* The first state that is no longer as the user was shown it, or NULL. */
static const char *changed_state(const struct operation *operation, const json_t *shown, const json_t *now)
{
    const json_t *before = json_object_get(shown, "present"), *after = json_object_get(now, "present");
    for (size_t i = 0; i < json_array_size(before); i++) {
        const json_t *was = json_array_get(before, i), *is = json_array_get(after, i);
        bool same = json_equal(json_object_get(was, "value"), json_object_get(is, "value")) &&
                    json_equal(json_object_get(was, "quality"), json_object_get(is, "quality"));
        if (!same && is_state(operation, text_at(was, "point")))
            return text_at(was, "point");
    }
    return NULL;
}

/* A token lasts seconds and holds the device, so none is kept while the user thinks. */
static json_t *select_with_consent(const struct operation *operation, const json_t *shown)
{
    cancel(operation, shown);
    if (!user_agrees(operation, shown))
        return outcome_of_ours(operation, "refused", "you did not confirm it, so nothing was sent");
    json_t *selection = call(operation, "select", NULL);
    const char *changed = is_selection(selection) ? changed_state(operation, shown, selection) : NULL;
    if (!changed)
        return selection;
    cancel(operation, selection);
    json_t *refusal =
        outcome_of_ours(operation, "refused",
                        arena_printf(&operation->cli->arguments.arena,
                                     "%s changed while you were being asked, so nothing was sent", changed));
    json_object_set(refusal, "present", json_object_get(selection, "present"));
    json_decref(selection);
    return refusal;
}

/* Returns the outcome; or NULL if the daemon could not be asked, in which case nothing was sent. */
static json_t *carry_out(const struct operation *operation)
{
    struct client *client = &operation->cli->client;
    json_t *selection = call(operation, "select", NULL);
    if (is_selection(selection) && !option(operation->cli, OPT_YES)) {
        json_t *shown = selection;
        selection = select_with_consent(operation, shown);
        json_decref(shown);
    } else {
        print_warning(selection);
    }
    if (!is_selection(selection))
        return selection;
    bool reachable = !client->lost && !interrupted();
    json_t *outcome = reachable ? call(operation, "operate", json_object_get(selection, "token")) : NULL;
    json_decref(selection);
    if (!outcome && reachable && client->lost)
        return outcome_of_ours(operation, "unknown",
                               "no answer came after the command was given; look at the device and at "
                               "cimctl events before you repeat it");
    return outcome;
}

static int report(const struct operation *operation, const json_t *result)
{
    static const char *const outcomes[] = {"confirmed", "accepted", "refused", "failed", NULL};
    static const enum colour colours[] = {[EXIT_DONE] = GREEN, [EXIT_FAILED] = RED, [EXIT_DOUBTFUL] = YELLOW};
    const char *outcome = text_at(result, "outcome"), *reason = text_at(result, "reason");
    int index = parse_choice(outcome, outcomes);
    int status = index < 0 ? EXIT_DOUBTFUL : index < 2 ? EXIT_DONE : EXIT_FAILED;
    if (operation->cli->json) {
        print_json(result);
    } else {
        print_line(stdout, colours[status], "%s: %s%s%s", operation->point, outcome, *reason ? ": " : "",
                   reason);
        print_present(result, stdout);
    }
    return status;
}

int operate(struct cli *cli, const char *point, const char *value)
{
    json_t *commands = client_call(&cli->client, "commands", json_pack("{s[s]}", "points", point));
    if (!commands)
        return EXIT_FAILED;
    struct operation operation = {cli, point, value, flag_at(json_array_get(commands, 0), "secret")};
    json_decref(commands);
    if (value ? strcmp(value, "-") == 0 : operation.secret && isatty(STDIN_FILENO)) {
        operation.value = read_value(cli);
        if (!operation.value)
            return EXIT_USAGE;
    }
    json_t *result = carry_out(&operation);
    if (!result) {
        complain("nothing was sent to the device");
        return EXIT_FAILED;
    }
    int status = report(&operation, result);
    json_decref(result);
    return status;
}

int connect_to_operate(struct cli *cli)
{
    if (option(cli, OPT_STATE) && !cli->direct)
        complain("--state needs --port or --server; the daemon keeps its own journal");
    else if (!option(cli, OPT_YES) && !isatty(STDIN_FILENO))
        complain("there is no terminal to ask on; give --yes to operate without being asked");
    else
        return connect_for(cli, TO_WRITE);
    return EXIT_USAGE;
}

int run_write(struct cli *cli)
{
    if (text_is_pattern(cli->words[0])) {
        complain("write takes one point, not a pattern; cimctl commands lists them");
        return EXIT_USAGE;
    }
    int failure = connect_to_operate(cli);
    return failure ? failure : operate(cli, full_name(cli, cli->words[0]), cli->words[1]);
}

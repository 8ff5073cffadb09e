#include "cli/scan.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/connect.h"
#include "cli/scan_probe.h"
#include "cli/scan_report.h"
#include "cli/signals.h"
#include "common/scalars.h"

#define PROBE_TIMEOUT (150 * MILLISECOND)
#define PROGRESS_LINE_INTERVAL (5 * SECOND)

/* The likeliest first. */
#define ALL_BAUDS "9600,19200,38400,4800,2400,1200,14400,57600,115200"
#define ALL_PARITIES "none,even,odd"

struct items {
    char **texts;
    size_t count;
};

struct scan {
    struct cli *cli;
    struct items bauds, parities;
    bool wanted[UNIT_COUNT];
    nanos timeout;
    size_t done, total; /* addresses, over all settings */
    nanos started, last_progress;
};

static struct items split_option(struct cli *cli, enum option_id id, const char *fallback, const char *all)
{
    const char *given = option(cli, id) ? option(cli, id) : fallback;
    char *rest = arena_printf(&cli->arguments.arena, "%s", same_word(given, "all") ? all : given);
    struct items items = {arena_alloc(&cli->arguments.arena, (strlen(rest) + 1) * sizeof(char *)), 0};
    while (rest) {
        rest += strspn(rest, " ");
        items.texts[items.count++] = strsep(&rest, ",");
    }
    return items;
}

static bool parse_addresses(struct scan *scan)
{
    struct items ranges = split_option(scan->cli, OPT_ADDRESSES, "1-31", "1-255");
    for (size_t i = 0; i < ranges.count; i++) {
        char *end = ranges.texts[i], *start = strsep(&end, "-");
        int64_t first, last;
        if (!argument_integer("an address", start, 1, UINT8_MAX, &first) ||
            !argument_integer("the end of a range", end ? end : start, first, UINT8_MAX, &last))
            return false;
        for (; first <= last; first++) {
            if (!scan->wanted[first])
                scan->total++;
            scan->wanted[first] = true;
        }
    }
    return true;
}

/* All settings are checked now, rather than when their turn comes minutes later. */
static bool parse_scan(struct scan *scan)
{
    static const char *const parities[] = {"none", "even", "odd", NULL};
    struct cli *cli = scan->cli;
    scan->bauds = split_option(cli, OPT_BAUD, "9600", ALL_BAUDS);
    scan->parities = split_option(cli, OPT_PARITY, "none", ALL_PARITIES);
    int64_t baud;
    for (size_t i = 0; i < scan->bauds.count; i++)
        if (!argument_integer("--baud", scan->bauds.texts[i], 50, 4000000, &baud))
            return false;
    for (size_t i = 0; i < scan->parities.count; i++)
        if (parse_choice(scan->parities.texts[i], parities) < 0) {
            complain("--parity cannot be '%s'; give none, even, odd or all", scan->parities.texts[i]);
            return false;
        }
    return argument_timeout(&cli->arguments, &scan->timeout) && parse_addresses(scan);
}

/* On a terminal the line is overwritten by whatever comes next; elsewhere there is one now and then. */
static void show_progress(struct scan *scan, const struct survey *survey, unsigned unit)
{
    nanos now = monotonic_now();
    bool on_terminal = isatty(STDERR_FILENO);
    if (!on_terminal && scan->done && now - scan->last_progress < PROGRESS_LINE_INTERVAL)
        return;
    scan->last_progress = now;
    /* An absent unit costs a timeout and a little for each call; that guess fades as the scan goes on. */
    enum { WEIGHT_OF_GUESS = 4 };
    nanos guess = (nanos)scan_calls_for((uint8_t)unit) * (scan->timeout + 15 * MILLISECOND);
    nanos each = (now - scan->started + WEIGHT_OF_GUESS * guess) / (nanos)(scan->done + WEIGHT_OF_GUESS);
    int seconds = (int)(each * (nanos)(scan->total - scan->done) / SECOND) + 1;
    fprintf(stderr, "%s baud, parity %s: address %u, %zu%% done, %d:%02d left%s", survey->baud,
            survey->parity, unit, 100 * scan->done / scan->total, seconds / 60, seconds % 60,
            on_terminal ? "\033[K\r" : "\n");
}

static void clear_progress(void)
{
    if (isatty(STDERR_FILENO))
        fputs("\033[K", stderr);
}

static bool visit(struct scan *scan, struct survey *survey, unsigned unit)
{
    show_progress(scan, survey, unit);
    bool going = scan_unit(&scan->cli->cimd, survey, (uint8_t)unit, scan->timeout);
    const struct surveyed_unit *found = &survey->units[unit];
    clear_progress();
    if (found->answered)
        print_line(stderr, GREEN, "found unit %u at %s baud, parity %s: %s", unit, survey->baud,
                   survey->parity, found->driver ? found->driver->name : "not identified");
    return going;
}

static int survey_line(struct scan *scan, struct survey *survey)
{
    struct cli *cli = scan->cli;
    cli->arguments.values[OPT_BAUD] = survey->baud;
    cli->arguments.values[OPT_PARITY] = survey->parity;
    int status = connect_for(cli, TO_USE_LINE);
    for (unsigned unit = 1; unit < UNIT_COUNT && status == EXIT_DONE; unit++)
        if (scan->wanted[unit]) {
            status = visit(scan, survey, unit) ? EXIT_DONE : EXIT_FAILED;
            scan->done++;
        }
    /* Then the units outside the range that one inside it has listed. */
    for (unsigned unit = 1; unit < UNIT_COUNT && status == EXIT_DONE; unit++)
        if (!scan->wanted[unit] && survey->units[unit].via)
            status = visit(scan, survey, unit) ? EXIT_DONE : EXIT_FAILED;
    dialogue_close(&cli->cimd);
    return status;
}

int run_scan(struct cli *cli)
{
    struct scan scan = {.cli = cli, .timeout = PROBE_TIMEOUT, .started = monotonic_now()};
    if (!cli->direct) {
        complain("scan needs --port or --server, and the line to itself");
        return EXIT_USAGE;
    }
    if (!parse_scan(&scan))
        return EXIT_USAGE;
    size_t settings = scan.bauds.count * scan.parities.count, count = 0;
    scan.total *= settings;
    struct survey *surveys = arena_alloc(&cli->arguments.arena, settings * sizeof *surveys);
    int status = EXIT_DONE;
    for (; count < settings && status == EXIT_DONE; count++) {
        surveys[count].baud = scan.bauds.texts[count % scan.bauds.count];
        surveys[count].parity = scan.parities.texts[count / scan.bauds.count];
        status = survey_line(&scan, &surveys[count]);
    }
    if (!surveys[0].requests)
        return status;
    if (status != EXIT_DONE)
        complain("the scan was cut short");
    int verdict = scan_report(cli, surveys, count);
    return status == EXIT_DONE ? verdict : status;
}

#include "cli/trace.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/connect.h"
#include "cli/pcap.h"
#include "cli/signals.h"
#include "client/active_methods.h"

static void print_frame(struct table *table, const json_t *frame)
{
    if (integer_at(frame, "missed"))
        print_line(stdout, YELLOW, "(%lld frames missed)", integer_at(frame, "missed"));
    const json_t *reply_time = json_object_get(frame, "reply_ms");
    bool sent = text_at_is(frame, "direction", "tx");
    table_cell(table, DIM, "%s", local_clock_text(&table->arena, text_at(frame, "time")));
    table_cell(table, PLAIN, "%s", text_at(frame, "port"));
    table_cell(table, PLAIN, "%s", text_at(frame, "device"));
    table_cell(table, sent ? BOLD : GREEN, "%s", text_at(frame, "direction"));
    if (json_is_number(reply_time))
        table_cell(table, PLAIN, "%6.1f ms", json_number_value(reply_time));
    else
        table_cell(table, PLAIN, "%9s", "");
    table_cell(table, PLAIN, "%s", text_at(frame, "meaning"));
    table_cell(table, DIM, "%s", text_at(frame, "bytes"));
    table_end_row(table);
    table_print(table, stdout);
}

static int reject_capture(const struct cli *cli)
{
    complain("cannot write %s: %s", option(cli, OPT_PCAP), strerror(errno));
    return EXIT_FAILED;
}

static int print_frames(struct cli *cli, FILE *capture, int64_t limit)
{
    if (capture && !pcap_begin(capture))
        return reject_capture(cli);
    struct table table = {0};
    int status = EXIT_DONE;
    for (; limit > 0 && status == EXIT_DONE && output_flush(); limit--) {
        json_t *frame = dialogue_receive(&cli->cimd);
        if (!frame)
            return interrupted() ? EXIT_DONE : EXIT_FAILED;
        if (capture && !pcap_add(capture, frame))
            status = reject_capture(cli);
        else if (capture != stdout && cli->json)
            print_json(frame);
        else if (capture != stdout)
            print_frame(&table, frame);
        json_decref(frame);
    }
    return status;
}

int run_trace(struct cli *cli)
{
    const char *path = option(cli, OPT_PCAP);
    bool piped = path && strcmp(path, "-") == 0;
    int64_t limit = INT64_MAX;
    if (option(cli, OPT_LIMIT) && !argument_integer("--limit", option(cli, OPT_LIMIT), 1, INT64_MAX, &limit))
        return EXIT_USAGE;
    if (piped && isatty(STDOUT_FILENO)) {
        complain("a capture is not text; give --pcap a file, or pipe it to wireshark -k -i -");
        return EXIT_USAGE;
    }
    int status = connect_for(cli, TO_POLL);
    if (status != EXIT_DONE)
        return status;
    json_t *taken = dialogue_call(&cli->cimd, &METHOD_TRACE, json_pack("{ss*}", "port", cli->words[0]));
    if (!taken)
        return EXIT_FAILED;
    json_decref(taken);
    FILE *capture = NULL;
    if (path)
        capture = piped ? stdout : fopen(path, "wbe");
    if (path && !capture)
        return reject_capture(cli);
    status = print_frames(cli, capture, limit);
    if (capture && !piped)
        fclose(capture);
    return status;
}

#include "cli/reload.h"

#include <string.h>

#include "cli/connect.h"
#include "client/active_methods.h"

/* The daemon's report has one mistake or warning a line. */
static void print_report(const char *report)
{
    while (report && *report) {
        size_t length = strcspn(report, "\n");
        print_line(stderr, PLAIN, "%.*s", (int)length, report);
        report += length;
        report += strspn(report, "\n");
    }
}

static void print_ports(const json_t *result)
{
    static const char *const fates[] = {"kept", "stopped", "started"};
    puts("reloaded");
    for (size_t i = 0; i < COUNT_OF(fates); i++) {
        const json_t *ports = json_object_get(result, fates[i]);
        for (size_t j = 0; j < json_array_size(ports); j++)
            print_line(stdout, PLAIN, "  %s %s", fates[i], json_string_value(json_array_get(ports, j)));
    }
}

int run_reload(struct cli *cli)
{
    int failure = connect_for(cli, TO_READ);
    if (failure)
        return failure;
    cli->cimd.quiet = true;
    json_t *result = dialogue_call(&cli->cimd, &METHOD_RELOAD, NULL);
    if (!result) {
        print_report(buffer_text(&cli->cimd.error));
        if (cli->cimd.lost)
            complain("it is not known whether the configuration was reloaded");
        return EXIT_FAILED;
    }
    if (cli->json) {
        print_json(result);
    } else {
        const json_t *warnings = json_object_get(result, "warnings");
        for (size_t i = 0; i < json_array_size(warnings); i++)
            print_report(json_string_value(json_array_get(warnings, i)));
        print_ports(result);
    }
    json_decref(result);
    return EXIT_DONE;
}

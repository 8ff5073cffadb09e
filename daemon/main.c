#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "daemon/config/config.h"
#include "daemon/service.h"

enum { EXIT_USAGE = 2 };

static const char USAGE[] =
    "Usage: cimd [OPTION...]\n"
    "Polls switchgear and serves its points on a Unix socket. Runs in the foreground and logs to stderr.\n"
    "\n"
    "  --config DIR      holds cimd.yaml and ports.d/ (/etc/cimd)\n"
    "  --socket PATH     where to listen ($CIMD_SOCKET, or /run/cimd/cimd.sock)\n"
    "  --state DIR       holds the journal (/var/lib/cimd)\n"
    "  --check           check the configuration, show what will go on each wire, and exit\n"
    "  --simulated DIR   use the ports that 'cimsim --run DIR' plays, and no real one\n"
    "  --help, --version\n"
    "\n"
    "SIGHUP reloads the configuration. Exit status: 0 done, 1 failed or a mistake found, 2 wrong usage.\n";

static int check(const char *directory)
{
    struct config config;
    struct mistakes mistakes = {0};
    struct buffer forecast = {0};
    bool good = config_load(&config, directory, &mistakes);
    if (good)
        config_forecast(&config, &forecast, &mistakes);
    fputs(buffer_text(&forecast), stdout);
    fflush(stdout);
    fputs(buffer_text(&mistakes.report), stderr);
    if (good)
        printf("The configuration is valid%s.\n", mistakes.warnings ? ", with warnings" : "");
    buffer_free(&forecast);
    mistakes_free(&mistakes);
    config_free(&config);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* The most ports and clients together need more than the usual 1024 descriptors. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

int main(int argc, char **argv)
{
    static const struct option flags[] = {
        {"config", required_argument, NULL, 'c'}, {"socket", required_argument, NULL, 's'},
        {"state", required_argument, NULL, 'd'},  {"simulated", required_argument, NULL, 'm'},
        {"check", no_argument, NULL, 'k'},        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {NULL}};
    const char *socket = getenv("CIMD_SOCKET");
    struct service_options options = {"/etc/cimd", socket && *socket ? socket : "/run/cimd/cimd.sock",
                                      "/var/lib/cimd"};
    bool checking = false;
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;)
        switch (flag) {
        case 'c':
            options.config_directory = optarg;
            break;
        case 's':
            options.socket_path = optarg;
            break;
        case 'd':
            options.state_directory = optarg;
            break;
        case 'm':
            options.simulated = optarg;
            break;
        case 'k':
            checking = true;
            break;
        case 'h':
        case 'V':
            fputs(flag == 'h' ? USAGE : "cimd " CIMD_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        default:
            fputs("Try 'cimd --help'.\n", stderr);
            return EXIT_USAGE;
        }
    if (optind < argc || !*options.config_directory || !*options.socket_path || !*options.state_directory) {
        fputs("cimd takes only options, each with a value that is not empty. Try 'cimd --help'.\n", stderr);
        return EXIT_USAGE;
    }
    raise_descriptor_limit();
    return checking ? check(options.config_directory) : service_run(&options);
}

/* Starts, reloads and stops the daemon. */
#include "daemon/service.h"

#include <grp.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "daemon/notify.h"
#include "daemon/port/port.h"
#include "daemon/real_host.h"

/* Of the 2 s from SIGTERM to the exit, the lines get the first part and the journal the rest. */
enum { LINES_STOP_WITHIN_MS = 1400 };
#define STOP_WITHIN (1900 * MILLISECOND)

static const int signal_numbers[] = {SIGTERM, SIGINT, SIGHUP};

struct service {
    const struct service_options *options;
    uv_loop_t loop;
    struct site site;
    struct server server;
    struct port *ports;
    uv_signal_t signals[COUNT_OF(signal_numbers)];
    uv_timer_t watchdog, reaper, last_call;
    bool stopping;
    nanos stop_deadline;
};

static bool load(const struct service_options *options, struct config *config, struct mistakes *mistakes)
{
    bool good = options->port_text ? config_load_text(config, options->port_text, mistakes)
                                   : config_load(config, options->config_directory, mistakes);
    struct buffer forecast = {0};
    if (good)
        config_forecast(config, &forecast, mistakes);
    buffer_free(&forecast);
    if (good && options->simulated)
        config_simulate(config, options->simulated);
    return good;
}

/* Ports */

static void reap_ports(uv_timer_t *reaper)
{
    struct service *service = reaper->data;
    bool retiring = false;
    for (struct port **place = &service->ports; *place;) {
        struct port *port = *place;
        if (port->line->finished) {
            *place = port->next;
            port_destroy(port);
        } else {
            retiring = retiring || port->line->retiring;
            place = &port->next;
        }
    }
    /* A new port may need the device that an old one still holds. */
    for (struct port *port = service->ports; port && !retiring; port = port->next)
        port_start(port);
    if (service->stopping && !service->ports)
        uv_stop(&service->loop);
}

static void reap_soon(void *context)
{
    struct service *service = context;
    uv_timer_start(&service->reaper, reap_ports, 0, 0);
}

static struct port_config **find_unchanged(struct config *config, const struct port_config *running)
{
    struct port_config **place = &config->ports;
    while (*place && (strcmp((*place)->name, running->name) != 0 || (*place)->digest != running->digest))
        place = &(*place)->next;
    return place;
}

/* Makes the running ports those of the configuration, and says what that took. */
static json_t *apply(struct service *service, struct config *config)
{
    json_t *kept = json_array(), *started = json_array(), *stopped = json_array();
    struct port **tail = &service->ports;
    for (; *tail; tail = &(*tail)->next) {
        struct line *line = (*tail)->line;
        if (line->retiring)
            continue;
        struct port_config **place = find_unchanged(config, line->config), *same = *place;
        json_array_append_new(same ? kept : stopped, json_string(line->config->name));
        if (same) {
            *place = same->next;
            port_config_release(same);
        } else {
            line_retire(line, false);
        }
    }
    for (; config->ports; tail = &(*tail)->next) {
        struct port_config *fresh = config->ports;
        config->ports = fresh->next;
        json_array_append_new(started, json_string(fresh->name));
        *tail = port_create(&service->loop, &service->site, fresh, reap_soon, service);
    }
    const struct group *group = service->options->port_text ? NULL : getgrnam(config->control_group);
    service->server.control_group = group ? group->gr_gid : (gid_t)-1;
    server_admit_group(&service->server, config->socket_group);
    if (service->server.journal)
        journal_set_limits(service->server.journal, config->journal);
    /* Reading the files took far more memory than running does. */
    malloc_trim(0);
    return json_pack("{so so so}", "kept", kept, "started", started, "stopped", stopped);
}

/* Logs each line of a report, and returns them as an array. */
static json_t *log_report(const struct mistakes *mistakes)
{
    json_t *lines = json_array();
    for (const char *line = buffer_text(&mistakes->report); *line;) {
        size_t length = strcspn(line, "\n");
        log_line(LOG_NOTICE, "%.*s", (int)length, line);
        json_array_append_new(lines, json_stringn(line, length));
        line += length + 1;
    }
    return lines;
}

static json_t *reload(void *context, struct buffer *report)
{
    struct service *service = context;
    if (service->stopping || service->options->port_text) {
        buffer_puts(report, service->stopping ? "cimd is stopping" : "there is no configuration to reload");
        return NULL;
    }
    struct config config;
    struct mistakes mistakes = {0};
    json_t *result = NULL;
    notify_manager("RELOADING=1");
    bool good = load(service->options, &config, &mistakes);
    json_t *lines = log_report(&mistakes);
    if (good) {
        result = apply(service, &config);
        json_object_set(result, "warnings", lines);
        log_line(LOG_INFO, "reloaded; %zu ports kept running",
                 json_array_size(json_object_get(result, "kept")));
        reap_soon(service);
    } else {
        log_line(LOG_ERR, "the configuration has mistakes, so nothing was changed");
        buffer_printf(report, "nothing was changed:\n%s", buffer_text(&mistakes.report));
    }
    json_decref(lines);
    mistakes_free(&mistakes);
    config_free(&config);
    notify_manager("READY=1");
    return result;
}

/* Stopping */

static void on_last_call(uv_timer_t *timer)
{
    uv_stop(timer->loop);
}

static void stop(void *context)
{
    struct service *service = context;
    if (service->stopping)
        return;
    service->stopping = true;
    service->stop_deadline = monotonic_now() + STOP_WITHIN;
    if (!service->options->port_text)
        notify_manager("STOPPING=1");
    server_wind_down(&service->server);
    for (struct port *port = service->ports; port; port = port->next)
        line_retire(port->line, true);
    uv_timer_start(&service->last_call, on_last_call, LINES_STOP_WITHIN_MS, 0);
    reap_soon(service);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct service *service = handle->data;
    struct buffer report = {0};
    if (number == SIGHUP && !service->options->port_text)
        json_decref(reload(service, &report));
    else
        stop(service);
    buffer_free(&report);
}

static void shut_down(struct service *service)
{
    while (service->ports) {
        struct port *port = service->ports;
        service->ports = port->next;
        port_destroy(port);
    }
    struct journal *journal = service->server.journal;
    server_close(&service->server);
    /* Searches still on their way hold the journal's path, and a name lookup cannot be cancelled. */
    nanos deadline = service->stopping ? service->stop_deadline : monotonic_now() + SECOND;
    while (service->loop.active_reqs.count && monotonic_now() < deadline - 300 * MILLISECOND) {
        uv_run(&service->loop, UV_RUN_NOWAIT);
        uv_sleep(1);
    }
    bool busy = service->loop.active_reqs.count;
    if ((journal && !journal_close(journal, deadline)) || busy)
        _exit(EXIT_SUCCESS);
    for (size_t i = 0; i < COUNT_OF(signal_numbers); i++)
        uv_close((uv_handle_t *)&service->signals[i], NULL);
    uv_close((uv_handle_t *)&service->watchdog, NULL);
    uv_close((uv_handle_t *)&service->reaper, NULL);
    uv_close((uv_handle_t *)&service->last_call, NULL);
    uv_run(&service->loop, UV_RUN_DEFAULT);
    uv_loop_close(&service->loop);
}

/* Starting */

static void on_journal_progress(void *context)
{
    struct service *service = context;
    struct journal_progress progress = journal_progress(service->server.journal);
    site_journal_progress(&service->site, progress.committed, progress.failed);
    server_wake_jobs(&service->server);
}

static void feed_watchdog(uv_timer_t *timer)
{
    (void)timer;
    notify_manager("WATCHDOG=1");
}

/* A private service reports through its answers, and prints only what they cannot carry. */
static void log_errors_only(int priority, const char *line)
{
    if (priority <= LOG_ERR)
        fprintf(stderr, "%s\n", line);
}

static void prepare_loop(struct service *service)
{
    uv_loop_init(&service->loop);
    uv_timer_t *const timers[] = {&service->watchdog, &service->reaper, &service->last_call};
    for (size_t i = 0; i < COUNT_OF(timers); i++) {
        uv_timer_init(&service->loop, timers[i]);
        timers[i]->data = service;
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(signal_numbers); i++) {
        uv_signal_init(&service->loop, &service->signals[i]);
        service->signals[i].data = service;
        uv_signal_start(&service->signals[i], on_signal, signal_numbers[i]);
    }
    service->server = (struct server){&service->loop, &service->site, .started = wall_now(),
                                      .context = service, .reload = reload};
    service->site = (struct site){real_host(&service->server), .on_demand = service->options->on_demand};
    server_init(&service->server);
}

static bool start(struct service *service, struct config *config)
{
    const struct service_options *options = service->options;
    struct server *server = &service->server;
    if (!options->port_text && !server_listen(server, options->socket_path))
        return false;
    if (options->state_directory) {
        server->journal = journal_open(&service->loop, options->state_directory, config->journal,
                                       on_journal_progress, service);
        if (!server->journal)
            return false;
    }
    json_decref(apply(service, config));
    reap_ports(&service->reaper);
    if (options->port_text) {
        server->on_last_client_gone = stop;
        server_adopt(server, options->client_fd);
        return true;
    }
    uint64_t microseconds = notify_watchdog_microseconds();
    if (microseconds)
        uv_timer_start(&service->watchdog, feed_watchdog, 0, microseconds / 3000 + 1);
    notify_manager("READY=1");
    log_line(LOG_INFO, "cimd %s is listening on %s", CIMD_VERSION, options->socket_path);
    return true;
}

int service_run(const struct service_options *options)
{
    struct service service = {options};
    struct config config;
    struct mistakes mistakes = {0};
    if (options->port_text)
        log_redirect(log_errors_only);
    bool good = load(options, &config, &mistakes), started = false;
    if (good)
        json_decref(log_report(&mistakes));
    else
        fputs(buffer_text(&mistakes.report), stderr);
    mistakes_free(&mistakes);
    if (good) {
        prepare_loop(&service);
        started = start(&service, &config);
    }
    config_free(&config);
    if (started)
        uv_run(&service.loop, UV_RUN_DEFAULT);
    if (good)
        shut_down(&service);
    return started ? EXIT_SUCCESS : !good && options->port_text ? 2 : EXIT_FAILURE;
}

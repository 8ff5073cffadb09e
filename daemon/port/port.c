#include "daemon/port/port.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "daemon/errand.h"
#include "daemon/poll/poller.h"
#include "daemon/port/media.h"
#include "daemon/port/real_wire.h"

#define RETRY_PERIOD (500 * MILLISECOND)

/* After this long in opening or closing, the port counts as lost until the system call returns. */
#define ERRAND_PATIENCE (10 * SECOND)

enum port_state { PORT_NOT_STARTED, PORT_CLOSED, PORT_OPENING, PORT_OPEN, PORT_CLOSING };

struct port {
    uv_loop_t *loop;
    uv_async_t *changed;
    struct line *line;
    struct arena arena;
    struct medium_settings settings;
    const char *real_place; /* the same for each path that leads there */
    struct real_wire wire;

    enum port_state state;
    nanos retry_at, stalls_at;
    bool stalled, tried;

    /* The errand's, while there is one. */
    const struct medium *medium;
    struct attempt attempt;
    char attempt_failure[FAILURE_SIZE];
    void *handle;

    struct port_timer timer;
    uv_poll_t timer_watcher;
    uv_poll_t *input_watcher; /* NULL unless the medium is open and has a descriptor */
    bool listening;
};

static void serve(struct port *port);

/* Input */

static void take_input(struct port *port)
{
    uint8_t bytes[1024];
    size_t count = real_wire_read(&port->wire, bytes, sizeof bytes);
    if (count)
        line_received(port->line, bytes, count, monotonic_now());
}

static void on_input(uv_poll_t *watcher, int status, int events)
{
    (void)events;
    struct port *port = watcher->data;
    take_input(port);
    if (status < 0)
        real_wire_hung_up(&port->wire);
    serve(port);
}

static void listen_for_input(struct port *port, bool listening)
{
    if (!port->input_watcher || listening == port->listening)
        return;
    port->listening = listening;
    uv_poll_start(port->input_watcher, listening ? UV_READABLE : 0, on_input);
}

static void watch_input(struct port *port, int fd)
{
    port->input_watcher = must_alloc(sizeof *port->input_watcher);
    uv_poll_init(port->loop, port->input_watcher, fd);
    port->input_watcher->data = port;
    port->listening = false;
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

static void stop_watching_input(struct port *port)
{
    if (port->input_watcher)
        uv_close((uv_handle_t *)port->input_watcher, free_handle);
    port->input_watcher = NULL;
}

/* Opening and closing */

static void start_errand(struct port *port, enum port_state state, void (*work)(void *), void (*done)(void *))
{
    port->state = state;
    port->stalled = false;
    port->stalls_at = monotonic_now() + ERRAND_PATIENCE;
    errand_start(port->loop, work, done, port);
}

static void close_medium(void *context)
{
    struct port *port = context;
    port->medium->close(port->handle);
}

static void on_closed(void *context)
{
    struct port *port = context;
    port->state = PORT_CLOSED;
    serve(port);
}

static void begin_closing(struct port *port)
{
    stop_watching_input(port);
    port->handle = real_wire_detach(&port->wire);
    start_errand(port, PORT_CLOSING, close_medium, on_closed);
}

static void report_loss(struct port *port, const char *reason, nanos now)
{
    port->retry_at = now + RETRY_PERIOD;
    port->attempt.after_failure = true;
    line_lost(port->line, reason, now);
}

static void open_medium(void *context)
{
    struct port *port = context;
    port->handle = port->medium->open(&port->attempt);
}

static void on_opened(void *context)
{
    struct port *port = context;
    port->tried = true;
    if (!port->handle) {
        port->state = PORT_CLOSED;
        if (port->line)
            report_loss(port, port->attempt_failure, monotonic_now());
    } else if (!port->line) {
        start_errand(port, PORT_CLOSING, close_medium, on_closed);
    } else {
        port->state = PORT_OPEN;
        port->attempt.after_failure = false;
        real_wire_attach(&port->wire, port->handle);
        if (port->medium->descriptor)
            watch_input(port, port->medium->descriptor(port->handle));
        line_opened(port->line, monotonic_now());
    }
    serve(port);
}

static void begin_opening(struct port *port)
{
    port->attempt.failure = BUFFER_ON(port->attempt_failure);
    start_errand(port, PORT_OPENING, open_medium, on_opened);
}

static void note_stall(struct port *port, nanos now)
{
    char reason[FAILURE_SIZE];
    snprintf(reason, sizeof reason, "%s %s has taken more than %d s",
             port->state == PORT_OPENING ? "opening" : "closing", port->settings.place,
             (int)(ERRAND_PATIENCE / SECOND));
    port->stalled = true;
    if (port->line)
        line_lost(port->line, reason, now);
}

/* Serving */

static bool wire_must_close(const struct port *port)
{
    return *port->wire.failure || port->wire.purge_wanted;
}

/* At once, or an adapter that is plugged in again comes back under another name. */
static void close_wire(struct port *port, nanos now)
{
    char failure[FAILURE_SIZE];
    memcpy(failure, port->wire.failure, sizeof failure);
    bool has_hung_up = port->wire.has_hung_up;
    begin_closing(port);
    if (has_hung_up && connection_excuse_hang_up(line_bus(port->line), &line_poller(port->line)->task, now))
        line_reopening(port->line);
    else if (*failure)
        report_loss(port, failure, now);
}

/* Returns when it must be called again. A line that is retiring may still need its port for a command. */
static nanos tend_medium(struct port *port, nanos now)
{
    if (port->state == PORT_CLOSED && port->line && !line_has_finished(port->line)) {
        if (now < port->retry_at)
            return port->retry_at;
        begin_opening(port);
    }
    if (port_is_busy(port))
        return port->stalled ? NEVER : port->stalls_at;
    return real_wire_hold_level(&port->wire, now);
}

static nanos run_line(struct port *port, nanos now)
{
    if (wire_must_close(port))
        close_wire(port, now);
    nanos wake = line_run(port->line, now);
    /* Waking for each byte of a reply would cost more than all else that the daemon does. */
    nanos nap_until = line_nap_until(port->line);
    bool naps = nap_until > now;
    listen_for_input(port, !naps);
    return naps ? earlier(wake, nap_until) : wake;
}

static void serve(struct port *port)
{
    nanos now = monotonic_now();
    if (port_is_busy(port) && !port->stalled && now >= port->stalls_at)
        note_stall(port, now);
    nanos wake = port->line ? run_line(port, now) : NEVER;
    wake = earlier(wake, tend_medium(port, now));
    /* When a request waits only for the gap to end, every microsecond after that is lost to the line. */
    bool punctual = port->line && line_waits_for_gap(port->line);
    if (wire_must_close(port))
        port_timer_set_soon(&port->timer);
    else
        port_timer_set(&port->timer, wake, punctual);
    if (!port->line || line_has_finished(port->line))
        uv_async_send(port->changed);
}

static void on_timer(uv_poll_t *watcher, int status, int events)
{
    (void)status, (void)events;
    struct port *port = watcher->data;
    port_timer_fired(&port->timer);
    /* What came while we napped or were held up must count before any deadline does. */
    take_input(port);
    serve(port);
}

struct port *port_create(uv_loop_t *loop, struct line *line, uv_async_t *changed)
{
    const struct port_config *config = line_config(line);
    struct port *port = must_alloc(sizeof *port);
    *port = (struct port){.loop = loop, .changed = changed, .line = line, .medium = medium_for(config)};
    port->settings = medium_settings_for(config, &port->arena);
    port->real_place =
        arena_printf(&port->arena, "%s", config->real_path ? config->real_path : port->settings.place);
    port->attempt.settings = &port->settings;
    if (!port_timer_open(&port->timer) || uv_poll_init(loop, &port->timer_watcher, port->timer.fd) < 0) {
        log_line(LOG_ERR, "%s: cannot create a timer: %s", config->name, strerror(errno));
        log_flush(monotonic_now() + SECOND);
        exit(EXIT_FAILURE);
    }
    port->timer_watcher.data = port;
    uv_poll_start(&port->timer_watcher, UV_READABLE, on_timer);
    real_wire_init(&port->wire, port->medium, &port->settings, &port->timer, line);
    line_attach(line, real_wire_calls(&port->wire));
    port_timer_set_soon(&port->timer);
    return port;
}

void port_start(struct port *port)
{
    if (port->state != PORT_NOT_STARTED)
        return;
    port->state = PORT_CLOSED;
    serve(port);
}

void port_end(struct port *port)
{
    if (port->state == PORT_OPEN)
        begin_closing(port);
    port->attempt.unwanted = true;
    port->line = NULL;
    port_timer_set_soon(&port->timer);
}

static void on_timer_closed(uv_handle_t *watcher)
{
    struct port *port = watcher->data;
    port_timer_close(&port->timer);
    arena_free(&port->arena);
    free(port);
}

void port_free(struct port *port)
{
    uv_close((uv_handle_t *)&port->timer_watcher, on_timer_closed);
}

struct line *port_line(const struct port *port)
{
    return port->line;
}

bool port_is_untried(const struct port *port)
{
    return port->state == PORT_OPENING && !port->tried && !port->stalled;
}

bool port_is_busy(const struct port *port)
{
    return port->state == PORT_OPENING || port->state == PORT_CLOSING;
}

bool port_is_in_the_way(const struct port *port, const struct port *other)
{
    bool is_leaving = !port->line && port_is_busy(port) && !port->stalled;
    return is_leaving && strcmp(port->real_place, other->real_place) == 0;
}

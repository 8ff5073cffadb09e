#include "daemon/port/port.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"

#define RETRY_PERIOD (500 * MILLISECOND)

static void serve(struct port *port);

static void serve_soon(struct port *port)
{
    alarm_set(&port->alarm, 1, false);
}

static const char *place_of(const struct port *port)
{
    return port->config->server ? port->config->server : port->config->path;
}

void port_fail(struct port *port, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!*port->failure)
        vsnprintf(port->failure, sizeof port->failure, format, arguments);
    va_end(arguments);
    serve_soon(port);
}

/* The wire */

static nanos done_at(struct port *port, int result)
{
    if (result >= 0)
        return monotonic_now();
    port_fail(port, "lost %s: %s", place_of(port), strerror(errno));
    return -1;
}

static bool is_usable(const struct port *port)
{
    return port->state == PORT_OPEN && !*port->failure && !port->purge_wanted;
}

static nanos wire_send(void *context, const uint8_t *frame, size_t length)
{
    struct port *port = context;
    return is_usable(port) ? done_at(port, port->medium->write(port, frame, length)) : -1;
}

static nanos wire_set_level(void *context, bool high)
{
    struct port *port = context;
    return port->state == PORT_OPEN ? done_at(port, port->medium->set_level(port, high)) : -1;
}

static bool wire_get_level(void *context)
{
    struct port *port = context;
    int level = is_usable(port) ? port->medium->get_level(port) : 0;
    return done_at(port, level) >= 0 && level;
}

static void wire_purge(void *context)
{
    struct port *port = context;
    if (port->medium->purged_by_reopening && port->state == PORT_OPEN) {
        port->purge_wanted = true;
        line_reopening(port->line);
    }
}

static void wire_wake(void *context)
{
    serve_soon(context);
}

/* The descriptor */

static void take_input(struct port *port)
{
    if (!port->watcher || port->state != PORT_OPEN)
        return;
    uint8_t bytes[1024];
    ssize_t count = read(port->fd, bytes, sizeof bytes);
    if (count > 0) {
        port->level = bytes[count - 1] == '1';
        line_received(port->line, bytes, (size_t)count, monotonic_now());
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
        port_fail(port, "lost %s: %s", place_of(port), count ? strerror(errno) : "it hung up");
    }
}

static void on_descriptor(uv_poll_t *watcher, int status, int events)
{
    (void)events;
    struct port *port = watcher->data;
    if (port->state == PORT_CONNECTING) {
        port->medium->progress(port, true);
    } else {
        take_input(port);
        if (status < 0)
            port_fail(port, "lost %s: it hung up", place_of(port));
    }
    serve(port);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

static void watch_for(struct port *port, int events)
{
    if (port->watcher && events != port->watched_events)
        uv_poll_start(port->watcher, events, on_descriptor);
    port->watched_events = events;
}

/* A descriptor of -1 ends the watch. */
void port_watch(struct port *port, int fd, int events)
{
    if (port->watcher && fd != port->fd) {
        uv_close((uv_handle_t *)port->watcher, free_handle);
        port->watcher = NULL;
    }
    if (!port->watcher && fd >= 0) {
        port->watcher = must_alloc(sizeof *port->watcher);
        uv_poll_init(port->loop, port->watcher, fd);
        port->watcher->data = port;
        port->watched_events = 0;
    }
    port->fd = fd;
    watch_for(port, events);
}

void port_opened(struct port *port)
{
    port->state = PORT_OPEN;
    port->retry_at = NEVER;
    line_opened(port->line, monotonic_now());
    serve_soon(port);
}

/* At once, or an adapter that is plugged in again comes back under another name. */
static void close_medium(struct port *port)
{
    port_watch(port, -1, 0);
    if (port->handle)
        port->medium->close(port);
    port->handle = NULL;
    port->state = PORT_CLOSED;
    port->purge_wanted = false;
}

static void tend_medium(struct port *port, nanos now)
{
    if (port->purge_wanted && !*port->failure) {
        close_medium(port);
        port->retry_at = now;
    }
    if (port->state == PORT_CONNECTING && now >= port->retry_at)
        port->medium->progress(port, false);
    if (port->state == PORT_CLOSED && now >= port->retry_at && !port->line->retiring)
        port->medium->open(port);
    if (*port->failure) {
        close_medium(port);
        port->retry_at = now + RETRY_PERIOD;
        line_lost(port->line, port->failure, now);
        *port->failure = '\0';
    }
}

static void serve(struct port *port)
{
    nanos wake, now;
    do {
        now = monotonic_now();
        tend_medium(port, now);
        wake = line_run(port->line, now);
    } while (*port->failure || port->purge_wanted);

    /* Waking for each byte of a reply would cost more than all else that the daemon does. */
    nanos nap_until = port->line->link.nap_until;
    if (port->state == PORT_OPEN)
        watch_for(port, nap_until > now ? 0 : UV_READABLE);
    wake = earlier(earlier(wake, nap_until > now ? nap_until : NEVER),
                   port->line->retiring ? NEVER : port->retry_at);
    /* When a request waits only for the gap to end, every microsecond after that is lost to the line. */
    alarm_set(&port->alarm, wake, !port->line->idle && port->line->link.phase == LINK_IDLE);
    if (port->line->finished)
        port->on_finished(port->context);
}

static void on_timer(uv_poll_t *timer, int status, int events)
{
    (void)status, (void)events;
    struct port *port = timer->data;
    alarm_heard(&port->alarm);
    /* What came while we napped or were held up must count before any deadline does. */
    take_input(port);
    serve(port);
}

struct port *port_create(uv_loop_t *loop, struct site *site, struct port_config *config,
                         void (*on_finished)(void *), void *context)
{
    static const struct medium *const pins[] = {
        [PINS_GPIO] = &gpio_pins, [PINS_MODEM] = &modem_pins, [PINS_VIRTUAL] = &virtual_pins};
    struct port *port = must_alloc(sizeof *port);
    *port = (struct port){.loop = loop,
                          .config = config,
                          .on_finished = on_finished,
                          .context = context,
                          .fd = -1,
                          .retry_at = NEVER};
    port->medium = config->pins != PINS_NONE ? pins[config->pins]
                   : config->server          ? &server_medium
                                             : &serial_medium;
    if (!alarm_open(&port->alarm) || uv_poll_init(loop, &port->timer, port->alarm.fd) < 0) {
        log_line(LOG_ERR, "%s: cannot create a timer: %s", config->name, strerror(errno));
        exit(EXIT_FAILURE);
    }
    port->timer.data = port;
    uv_poll_start(&port->timer, UV_READABLE, on_timer);
    port->line = line_create(
        site, config, (struct wire){port, wire_send, wire_set_level, wire_get_level, wire_purge, wire_wake},
        monotonic_now());
    return port;
}

void port_start(struct port *port)
{
    if (port->state != PORT_HELD)
        return;
    port->state = PORT_CLOSED;
    port->retry_at = 0;
    serve(port);
}

static void free_port(uv_handle_t *timer)
{
    struct port *port = timer->data;
    close(port->alarm.fd);
    free(port);
}

void port_destroy(struct port *port)
{
    /* Left high, a 2-wire line would reset the tripped channels. */
    if (port->medium->set_level)
        wire_set_level(port, port->config->invert_output);
    close_medium(port);
    line_free(port->line);
    uv_close((uv_handle_t *)&port->timer, free_port);
}

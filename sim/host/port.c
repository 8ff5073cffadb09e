#include "sim/host/port.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/log.h"
#include "common/scalars.h"
#include "sim/wire.h"

/* Bytes within a frame share wake-ups across all lines on this grid. */
#define BYTE_GRAIN (500 * MICROSECOND)

static void drop_connection(struct port *port)
{
    if (port->connection.watch.fd < 0)
        return;
    setsockopt(port->connection.watch.fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
               sizeof(struct linger));
    watch_close(&port->connection.watch);
    if (port->speaker == &port->connection) {
        port->speaker = NULL;
        port->line->incoming.length = 0;
    }
}

static void read_inlet(struct port *port, struct inlet *inlet)
{
    uint8_t bytes[4096];
    nanos before = monotonic_now();
    ssize_t length = read(inlet->watch.fd, bytes, sizeof bytes);
    if (length < 0 && errno == EAGAIN)
        inlet->known_empty = before;
    else if (length <= 0 && inlet == &port->connection)
        drop_connection(port);
    if (length <= 0)
        return;

    port->last_heard = monotonic_now();
    port->speaker = inlet;
    if (inlet == &port->connection || pty_speed_matches(&port->pty, port->line))
        sim_feed_between(port->line, bytes, (size_t)length, inlet->known_empty, port->last_heard);
    else
        port->line->counters.wrong_speed++;
}

/* What an aborted connection still holds is never passed on. */
static void read_connection(struct port *port)
{
    struct pollfd failure = {.fd = port->connection.watch.fd};
    if (poll(&failure, 1, 0) > 0)
        drop_connection(port);
    else if (!port->muted)
        read_inlet(port, &port->connection);
}

void port_listen(struct port *port)
{
    if (port->terminal.watch.fd >= 0)
        read_inlet(port, &port->terminal);
    if (port->connection.watch.fd >= 0)
        read_connection(port);
}

static void terminal_ready(void *owner)
{
    struct port *port = owner;
    read_inlet(port, &port->terminal);
}

static void connection_ready(void *owner)
{
    struct port *port = owner;
    read_connection(port);
}

/* A serial server has one client, and the newest wins. */
static void accept_connection(void *owner)
{
    struct port *port = owner;
    int fd = accept4(port->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return;
    drop_connection(port);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    loop_watch(port->loop, &port->connection.watch, fd, port->muted ? 0 : EPOLLIN);
}

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Returns the length of the address, or 0 if the server is not on loopback. */
static socklen_t loopback_address(const char *server, union address *address)
{
    char host[256];
    uint16_t number;
    if (!server || !parse_endpoint(server, host, sizeof host, &number))
        return 0;
    address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(number)};
    if (inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1)
        return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr) ? sizeof address->v6 : 0;
    address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(number)};
    bool numeric =
        inet_pton(AF_INET, same_word(host, "localhost") ? "127.0.0.1" : host, &address->v4.sin_addr) == 1;
    return numeric && ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET ? sizeof address->v4 : 0;
}

static bool start_server(struct port *port)
{
    union address address;
    socklen_t length = loopback_address(port->line->server, &address);
    if (!length)
        return true;
    int fd = socket(address.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0) {
        loop_watch(port->loop, &port->listener, fd, EPOLLIN);
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
        if (bind(fd, &address.any, length) == 0 && listen(fd, 4) == 0)
            return true;
    }
    log_line(LOG_ERR, "%s: cannot listen on %s: %s", port->line->name, port->line->server, strerror(errno));
    watch_close(&port->listener);
    return false;
}

static void stop_server(struct port *port)
{
    drop_connection(port);
    watch_close(&port->listener);
    port->serving = false;
}

static void close_terminal(struct port *port)
{
    pty_close(&port->pty, port->inotify);
    watch_close(&port->terminal.watch);
    port->speaker = NULL;
}

bool port_follow_line(struct port *port, nanos now)
{
    const struct sim_line *line = port->line;
    bool up = sim_line_is_up(line, now), working = true;
    if (port->serving && (!up || port->reboots != line->reboots))
        stop_server(port);
    port->reboots = line->reboots;
    if (up && !port->serving) {
        port->serving = true;
        working = start_server(port);
    }
    if (port->muted != line->muted && port->connection.watch.fd >= 0)
        loop_watch(port->loop, &port->connection.watch, port->connection.watch.fd, line->muted ? 0 : EPOLLIN);
    port->muted = line->muted;

    if (line->unplugged && port->terminal.watch.fd >= 0) {
        close_terminal(port);
    } else if (!line->unplugged && port->terminal.watch.fd < 0) {
        int master = pty_open(&port->pty, line, port->link, port->inotify);
        if (master < 0)
            return false;
        port->terminal.known_empty = now;
        loop_watch(port->loop, &port->terminal.watch, master, EPOLLIN);
    }
    return working;
}

bool port_open(struct port *port, struct loop *loop, struct sim_line *line, const char *link, int inotify)
{
    *port = (struct port){
        .loop = loop,
        .line = line,
        .link = link,
        .inotify = inotify,
        .pty = {.slave = -1, .watch = -1},
        .terminal = {{-1, terminal_ready, port}},
        .connection = {{-1, connection_ready, port}},
        .listener = {-1, accept_connection, port},
        .last_heard = LONG_AGO,
    };
    line->outbox.grain = BYTE_GRAIN;
    return port_follow_line(port, monotonic_now());
}

void port_close(struct port *port)
{
    stop_server(port);
    close_terminal(port);
}

nanos port_speak(struct port *port, nanos now)
{
    if (!port->serving && sim_line_is_up(port->line, now))
        port_follow_line(port, now);
    if (sim_deadline(port->line) <= now) {
        /* A BLOCK unit acts on the absence of edges, so none may be left unread. */
        if (port->line->link->has_no_baud)
            port_listen(port);
        uint8_t bytes[1024];
        size_t length = sim_take(port->line, now, bytes, sizeof bytes);
        /* What a master is too slow to take is lost, as on a wire. */
        if (length && port->speaker && write(port->speaker->watch.fd, bytes, length) < 0 && errno != EAGAIN)
            port->speaker = NULL;
    }
    nanos back_up = port->line->rebooting_until > now ? port->line->rebooting_until : NEVER;
    return earlier(sim_deadline(port->line), back_up);
}

void port_abandoned(struct port *port)
{
    pty_release(&port->pty);
    if (port->speaker == &port->terminal)
        port->speaker = NULL;
}

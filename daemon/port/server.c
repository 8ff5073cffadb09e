/* A serial server or Modbus TCP gateway. Neither the name lookup nor the connect blocks the loop. */
#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/port/port.h"

#define CONNECT_PATIENCE (3 * SECOND)
#define LOOKUP_PATIENCE (10 * SECOND)

/* A server that is taken accepts and hangs up at once. That is not a port coming back. */
#define PROBATION (200 * MILLISECOND)

struct connection {
    struct port *port; /* NULL once the port has given up on the lookup */
    uv_getaddrinfo_t lookup;
    enum { LOOKING_UP, CONNECTING, ON_PROBATION } stage;
    struct addrinfo *addresses, *next_address;
    int fd;
};

static void drop_socket(struct connection *connection)
{
    if (connection->fd >= 0)
        close(connection->fd);
    connection->fd = -1;
}

static void set_options(int fd)
{
    static const int options[][3] = {{IPPROTO_TCP, TCP_NODELAY, 1},
                                     {SOL_SOCKET, SO_KEEPALIVE, 1},
                                     {IPPROTO_TCP, TCP_KEEPIDLE, 5},
                                     {IPPROTO_TCP, TCP_KEEPINTVL, 1},
                                     {IPPROTO_TCP, TCP_USER_TIMEOUT, 3000}};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        setsockopt(fd, options[i][0], options[i][1], &options[i][2], sizeof(int));
    /* Closing, even by a crash, then discards what is unsent, so that no command arrives late. */
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
}

static void try_next_address(struct connection *connection, int error)
{
    struct port *port = connection->port;
    while (connection->next_address) {
        const struct addrinfo *address = connection->next_address;
        connection->next_address = address->ai_next;
        port_watch(port, -1, 0);
        drop_socket(connection);
        connection->fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        if (connection->fd >= 0)
            set_options(connection->fd);
        if (connection->fd >= 0 &&
            (connect(connection->fd, address->ai_addr, address->ai_addrlen) == 0 || errno == EINPROGRESS)) {
            connection->stage = CONNECTING;
            port->retry_at = monotonic_now() + CONNECT_PATIENCE;
            port_watch(port, connection->fd, UV_WRITABLE);
            line_wake(port->line);
            return;
        }
        error = errno;
    }
    port_fail(port, "cannot connect to %s: %s", port->config->server, strerror(error));
}

static void on_lookup(uv_getaddrinfo_t *lookup, int status, struct addrinfo *addresses)
{
    struct connection *connection = lookup->data;
    if (!connection->port) {
        uv_freeaddrinfo(addresses);
        free(connection);
        return;
    }
    connection->stage = CONNECTING;
    connection->addresses = connection->next_address = addresses;
    if (status < 0)
        port_fail(connection->port, "cannot look %s up: %s", connection->port->config->host,
                  uv_strerror(status));
    else
        try_next_address(connection, 0);
}

static void open_server(struct port *port)
{
    struct connection *connection = port->handle = must_alloc(sizeof *connection);
    *connection = (struct connection){port, .lookup.data = connection, .fd = -1};
    port->state = PORT_CONNECTING;
    port->retry_at = monotonic_now() + LOOKUP_PATIENCE;
    char service[8];
    snprintf(service, sizeof service, "%u", port->config->tcp_port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV},
                    *numeric = NULL;
    if (getaddrinfo(port->config->host, service, &hints, &numeric) == 0) {
        on_lookup(&connection->lookup, 0, numeric);
        return;
    }
    hints.ai_flags = AI_NUMERICSERV;
    int status =
        uv_getaddrinfo(port->loop, &connection->lookup, on_lookup, port->config->host, service, &hints);
    if (status < 0)
        on_lookup(&connection->lookup, status, NULL);
}

static void progress(struct port *port, bool ready)
{
    struct connection *connection = port->handle;
    if (connection->stage == LOOKING_UP) {
        port_fail(port, "cannot look %s up: no answer from the name server", port->config->host);
        return;
    }
    int error = ready || connection->stage == ON_PROBATION ? 0 : ETIMEDOUT;
    if (!error)
        getsockopt(connection->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error || (ready && connection->stage == ON_PROBATION)) {
        try_next_address(connection, error ? error : ECONNRESET);
    } else if (connection->stage == CONNECTING && port->line->state == LINE_DOWN) {
        connection->stage = ON_PROBATION;
        port->retry_at = monotonic_now() + PROBATION;
        port_watch(port, connection->fd, UV_DISCONNECT);
    } else {
        port_watch(port, connection->fd, UV_READABLE);
        port_opened(port);
    }
}

static void close_server(struct port *port)
{
    struct connection *connection = port->handle;
    if (connection->stage == LOOKING_UP) {
        connection->port = NULL;
        uv_cancel((uv_req_t *)&connection->lookup);
        return;
    }
    drop_socket(connection);
    uv_freeaddrinfo(connection->addresses);
    free(connection);
}

static int write_server(struct port *port, const uint8_t *bytes, size_t length)
{
    ssize_t sent = send(port->fd, bytes, length, MSG_NOSIGNAL);
    if (sent >= 0 && (size_t)sent != length)
        errno = ENOBUFS;
    return (size_t)sent == length ? 0 : -1;
}

const struct medium server_medium = {open_server, close_server, write_server, .progress = progress,
                                     .purged_by_reopening = true};

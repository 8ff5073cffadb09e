#include "daemon/socket/hub.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/socket/requests.h"
#include "daemon/socket/subscriptions.h"
#include "daemon/socket/trace.h"

enum { MOST_PEERS = 256 };

/* About 100 microseconds of work, so that a gap between frames is hardly stretched. */
enum { SLICE_BUDGET = 1500, COST_OF_A_REQUEST = 200 };

/* Notifications wait this long, and go out together with those that follow them. */
enum { FLUSH_DELAY_MS = 10 };

struct connection {
    struct connection *next;
    struct hub *hub;
    struct peer *peer;
    struct requests requests;
    int fd;
    uv_poll_t watcher;
    int watched_events;
    bool input_ended;
};

struct hub {
    const struct backend *backend;
    struct connection *connections;
    struct peers peers;
    bool winding_down;
    uv_prepare_t turn;
    uv_idle_t worker;
    uv_timer_t flusher;
    unsigned open_handles;
};

static void on_ready(uv_poll_t *watcher, int status, int events);

static void free_connection(uv_handle_t *watcher)
{
    free(watcher->data);
}

static void unlink_connection(struct connection *connection)
{
    struct connection **place = &connection->hub->connections;
    while (*place != connection)
        place = &(*place)->next;
    *place = connection->next;
    connection->next = NULL;
}

static void drop(struct connection *connection)
{
    const struct backend *backend = connection->hub->backend;
    unlink_connection(connection);
    subscriptions_remove(backend->subscriptions, connection->peer);
    tracers_remove(backend->tracers, connection->peer);
    peer_free(connection->peer);
    requests_free(&connection->requests);
    uv_close((uv_handle_t *)&connection->watcher, free_connection);
    close(connection->fd);
}

/* Returns whether there is more to do at once. */
static bool work(struct connection *connection, long *budget)
{
    const struct backend *backend = connection->hub->backend;
    struct peer *peer = connection->peer;
    if (peer_is_between_answers(peer) && subscriptions_catch_up(backend->subscriptions, peer, budget))
        return true;
    const struct job *job = peer_job(peer);
    if (job->step)
        return job->step(job->state, budget);
    if (peer_is_busy(peer))
        return false;
    *budget -= COST_OF_A_REQUEST;
    return requests_take(&connection->requests, backend, peer);
}

static bool can_work(const struct peer *peer)
{
    return peer_has_room(peer) && !peer_is_dismissed(peer);
}

static bool is_finished(const struct connection *connection, bool more)
{
    const struct backend *backend = connection->hub->backend;
    const struct peer *peer = connection->peer;
    if (peer_has_output(peer))
        return false;
    if (peer_is_dismissed(peer))
        return true;
    if (!connection->input_ended || more || peer_is_busy(peer))
        return false;
    return !subscriptions_include(backend->subscriptions, peer) && !tracers_include(backend->tracers, peer);
}

static void watch(struct connection *connection, bool more)
{
    const struct peer *peer = connection->peer;
    /* UV_PRIORITIZED never fires here; it keeps the descriptor watched, so that a hang-up is seen. */
    int events = UV_PRIORITIZED;
    if (!more && !connection->input_ended && !peer_is_dismissed(peer) && !peer_is_busy(peer))
        events |= UV_READABLE;
    if (peer_has_output(peer))
        events |= UV_WRITABLE;
    if (events != connection->watched_events)
        uv_poll_start(&connection->watcher, events, on_ready);
    connection->watched_events = events;
}

static void serve(struct connection *connection)
{
    struct peer *peer = connection->peer;
    long budget = SLICE_BUDGET;
    bool more = true;
    /* If the process was held up, a peer may get its turn before the lines do. */
    site_check_ages(connection->hub->backend->site, monotonic_now());
    peer_flush(peer);
    if (connection->hub->winding_down && !peer_is_busy(peer)) {
        peer_end_batch(peer);
        peer_dismiss(peer);
    }
    while (more && budget > 0 && can_work(peer))
        more = work(connection, &budget);
    peer_flush(peer);
    if (is_finished(connection, more)) {
        drop(connection);
        return;
    }
    if (more && can_work(peer))
        peer_wake(peer);
    else
        peer_rest(peer);
    watch(connection, more);
}

static void take_input(struct connection *connection)
{
    char bytes[16 * 1024];
    ssize_t count = read(connection->fd, bytes, sizeof bytes);
    if (count > 0) {
        requests_feed(&connection->requests, bytes, (size_t)count);
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
        connection->input_ended = true;
        /* The last request may lack its newline. */
        requests_feed(&connection->requests, "\n", 1);
    }
}

static void on_ready(uv_poll_t *watcher, int status, int events)
{
    struct connection *connection = watcher->data;
    bool hung_up = (events & UV_PRIORITIZED) && !(events & UV_READABLE);
    if (status < 0 || hung_up) {
        drop(connection);
        return;
    }
    if (events & UV_READABLE)
        take_input(connection);
    serve(connection);
}

static void move_to_back(struct connection *connection)
{
    unlink_connection(connection);
    struct connection **tail = &connection->hub->connections;
    while (*tail)
        tail = &(*tail)->next;
    *tail = connection;
}

/* One peer for each turn of the loop. */
static void on_idle(uv_idle_t *worker)
{
    const struct hub *hub = worker->data;
    struct connection *connection = hub->connections;
    while (connection && !peer_is_awake(connection->peer))
        connection = connection->next;
    if (!connection) {
        uv_idle_stop(worker);
        return;
    }
    move_to_back(connection);
    serve(connection);
}

static void on_flush(uv_timer_t *flusher)
{
    const struct hub *hub = flusher->data;
    for (const struct connection *connection = hub->connections; connection; connection = connection->next)
        peer_wake_if_notified(connection->peer);
}

static void on_turn(uv_prepare_t *turn)
{
    struct hub *hub = turn->data;
    if (hub->peers.any_awake)
        uv_idle_start(&hub->worker, on_idle);
    if (hub->peers.any_to_wake_soon && !uv_is_active((uv_handle_t *)&hub->flusher))
        uv_timer_start(&hub->flusher, on_flush, FLUSH_DELAY_MS, 0);
    hub->peers.any_awake = hub->peers.any_to_wake_soon = false;
}

void hub_wake_jobs(struct hub *hub)
{
    for (const struct connection *connection = hub->connections; connection; connection = connection->next)
        if (peer_job(connection->peer)->step)
            peer_wake(connection->peer);
}

void hub_adopt(struct hub *hub, int fd)
{
    static const char too_many[] = "{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"code\":-32000,\"message\":"
                                   "\"too many connections; the limit is 256\"}}\n";
    struct ucred credentials;
    socklen_t size = sizeof credentials;
    if (hub->peers.count == MOST_PEERS || getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials, &size) < 0) {
        send(fd, too_many, sizeof too_many - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
        close(fd);
        return;
    }
    struct connection *connection = must_alloc(sizeof *connection);
    *connection = (struct connection){
        .next = hub->connections, .hub = hub, .peer = peer_create(&hub->peers, fd, credentials), .fd = fd};
    hub->connections = connection;
    requests_init(&connection->requests);
    uv_poll_init(hub->backend->loop, &connection->watcher, fd);
    connection->watcher.data = connection;
    watch(connection, false);
}

bool hub_has_peers(const struct hub *hub)
{
    return hub->peers.count > 0;
}

struct hub *hub_create(const struct backend *backend)
{
    struct hub *hub = must_alloc(sizeof *hub);
    hub->backend = backend;
    uv_prepare_init(backend->loop, &hub->turn);
    uv_idle_init(backend->loop, &hub->worker);
    uv_timer_init(backend->loop, &hub->flusher);
    hub->turn.data = hub->worker.data = hub->flusher.data = hub;
    uv_prepare_start(&hub->turn, on_turn);
    return hub;
}

void hub_wind_down(struct hub *hub)
{
    hub->winding_down = true;
    for (struct connection *connection = hub->connections, *next; connection; connection = next) {
        next = connection->next;
        subscriptions_remove(hub->backend->subscriptions, connection->peer);
        peer_flush(connection->peer);
        if (!peer_job(connection->peer)->outlasts_stop)
            drop(connection);
    }
}

static void on_handle_closed(uv_handle_t *handle)
{
    struct hub *hub = handle->data;
    if (--hub->open_handles == 0)
        free(hub);
}

void hub_close(struct hub *hub)
{
    while (hub->connections) {
        struct peer *peer = hub->connections->peer;
        if (!peer_is_busy(peer))
            peer_end_batch(peer);
        peer_flush(peer);
        drop(hub->connections);
    }
    uv_handle_t *const handles[] = {(uv_handle_t *)&hub->turn, (uv_handle_t *)&hub->worker,
                                    (uv_handle_t *)&hub->flusher};
    hub->open_handles = COUNT_OF(handles);
    for (size_t i = 0; i < COUNT_OF(handles); i++)
        uv_close(handles[i], on_handle_closed);
}

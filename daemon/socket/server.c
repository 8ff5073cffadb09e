/* Connections: their input and output, and the slices of work in between. */
#include "daemon/socket/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* About 100 microseconds of work, so that a gap between frames is hardly stretched. */
enum { SLICE_BUDGET = 1500, COST_OF_A_REQUEST = 200, FLUSH_DELAY_MS = 10 };

static void on_ready(uv_poll_t *watcher, int status, int events);

static void free_client(uv_handle_t *watcher)
{
    free(watcher->data);
}

static void drop_client(struct client *client)
{
    struct server *server = client->server;
    struct client **place = &server->clients;
    while (*place != client)
        place = &(*place)->next;
    *place = client->next;
    if (client->pending)
        client->abandon(client->pending);
    control_forget(server->site, client);
    subscription_end(client);
    trace_end(client);
    selection_free(&client->selection);
    json_lines_free(&client->input);
    buffer_free(&client->output);
    json_decref(client->batch);
    json_decref(client->id);
    uv_close((uv_handle_t *)&client->watcher, free_client);
    close(client->fd);
    if (!--server->client_count && server->on_last_client_gone)
        server->on_last_client_gone(server->context);
}

void client_flush(struct client *client)
{
    answer_trim(client);
    client->answer_start = 0;
    if (!client->output.length)
        return;
    ssize_t sent = send(client->fd, client->output.data, client->output.length, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        client->closing = true;
        sent = (ssize_t)client->output.length;
    }
    buffer_drop(&client->output, sent > 0 ? (size_t)sent : 0);
    client->answer_start = client->output.length;
}

/* Returns whether there is more to do at once. */
static bool work(struct client *client, long *budget)
{
    if (client_can_be_notified(client) && subscription_sweep(client, budget))
        return true;
    if (client->job)
        return client->job(client, budget);
    *budget -= COST_OF_A_REQUEST;
    return !client->busy && client_take_request(client);
}

static void serve(struct client *client)
{
    long budget = SLICE_BUDGET;
    bool more = true;
    client_flush(client);
    while (more && budget > 0 && client->output.length < OUTPUT_LIMIT && !client->closing)
        more = work(client, &budget);
    client_flush(client);

    bool listens = client->subscription.slot >= 0 || client->traced_port;
    if (!client->output.length &&
        (client->closing || (client->input_ended && !more && !client->busy && !listens))) {
        drop_client(client);
        return;
    }
    client->runnable = false;
    if (more && client->output.length < OUTPUT_LIMIT && !client->closing)
        client_wake(client);
    /* UV_PRIORITIZED never fires here; it keeps the descriptor watched, so that a hang-up is seen. */
    bool reads = !client->input_ended && !client->closing && !client->busy && !more;
    int events = UV_PRIORITIZED | (reads ? UV_READABLE : 0) | (client->output.length ? UV_WRITABLE : 0);
    if (events != client->watched_events)
        uv_poll_start(&client->watcher, events, on_ready);
    client->watched_events = events;
}

static void on_ready(uv_poll_t *watcher, int status, int events)
{
    struct client *client = watcher->data;
    if (status < 0 || (events & UV_PRIORITIZED && !(events & UV_READABLE))) {
        drop_client(client);
        return;
    }
    if (events & UV_READABLE) {
        char bytes[16 * 1024];
        ssize_t count = read(client->fd, bytes, sizeof bytes);
        client->input_ended = count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
        /* The last request may lack its newline. */
        json_lines_feed(&client->input, client->input_ended ? "\n" : bytes,
                        count > 0 ? (size_t)count : client->input_ended);
    }
    serve(client);
}

/* One client for each turn of the loop, and then it goes to the back. */
static void on_idle(uv_idle_t *worker)
{
    struct server *server = worker->data;
    struct client **place = &server->clients;
    while (*place && !(*place)->runnable)
        place = &(*place)->next;
    struct client *client = *place;
    if (!client) {
        uv_idle_stop(worker);
        return;
    }
    *place = client->next;
    while (*place)
        place = &(*place)->next;
    *place = client;
    client->next = NULL;
    serve(client);
}

void client_wake(struct client *client)
{
    client->runnable = true;
    uv_idle_start(&client->server->worker, on_idle);
}

void server_wake_jobs(struct server *server)
{
    for (struct client *client = server->clients; client; client = client->next)
        if (client->job)
            client_wake(client);
}

static void on_flush(uv_timer_t *flusher)
{
    const struct server *server = flusher->data;
    for (struct client *client = server->clients; client; client = client->next)
        if (!(client->watched_events & UV_WRITABLE) &&
            (client->output.length || client->subscription.has_unsent || client->closing))
            client_wake(client);
}

void server_flush_soon(struct server *server)
{
    if (!uv_is_active((uv_handle_t *)&server->flusher))
        uv_timer_start(&server->flusher, on_flush, FLUSH_DELAY_MS, 0);
}

void server_adopt(struct server *server, int fd)
{
    static const char too_many[] = "{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"code\":-32000,\"message\":"
                                   "\"too many connections; the limit is 256\"}}\n";
    struct ucred peer;
    if (server->client_count == MOST_CLIENTS ||
        getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) < 0) {
        send(fd, too_many, sizeof too_many - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
        close(fd);
        return;
    }
    struct client *client = must_alloc(sizeof *client);
    *client = (struct client){
        server->clients, server, fd, .peer = peer, .input.limit = LONGEST_REQUEST, .subscription.slot = -1};
    server->clients = client;
    server->client_count++;
    uv_poll_init(server->loop, &client->watcher, fd);
    client->watcher.data = client;
    serve(client);
}

void server_init(struct server *server)
{
    uv_idle_init(server->loop, &server->worker);
    uv_timer_init(server->loop, &server->flusher);
    server->worker.data = server->flusher.data = server;
}

void server_wind_down(struct server *server)
{
    server_stop_listening(server);
    for (struct client *client = server->clients, *next; client; client = next) {
        next = client->next;
        subscription_end(client);
        client_flush(client);
        bool awaits_outcome = client->busy && !client->job && !client->pending;
        if (!awaits_outcome)
            drop_client(client);
    }
}

void server_close(struct server *server)
{
    server->on_last_client_gone = NULL;
    server_stop_listening(server);
    while (server->clients) {
        client_flush(server->clients);
        drop_client(server->clients);
    }
    uv_close((uv_handle_t *)&server->worker, NULL);
    uv_close((uv_handle_t *)&server->flusher, NULL);
}

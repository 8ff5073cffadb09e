#include "client/rpc.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/arena.h"

struct call {
    rpc_answered *answered;
    void *context;
    STAILQ_ENTRY(call) queue;
};

struct rpc_connection {
    struct rpc *rpc;
    struct rpc_stream *stream;
    uv_poll_t poll;
    int watched_events;
    STAILQ_HEAD(, call) calls;
    unsigned silent_for;
};

static void finish_first_call(struct rpc_connection *connection, const struct rpc_answer *answer)
{
    struct call *call = STAILQ_FIRST(&connection->calls);
    STAILQ_REMOVE_HEAD(&connection->calls, queue);
    call->answered(call->context, answer);
    free(call);
}

static void free_connection(uv_handle_t *poll)
{
    struct rpc_connection *connection = poll->data;
    rpc_stream_close(connection->stream);
    free(connection);
}

void rpc_close(struct rpc *rpc, const char *why)
{
    struct rpc_connection *connection = rpc->connection;
    if (!connection)
        return;
    rpc->connection = NULL;
    uv_close((uv_handle_t *)&connection->poll, free_connection);
    while (!STAILQ_EMPTY(&connection->calls))
        finish_first_call(connection, &(struct rpc_answer){.problem = why});
    if (rpc->closed)
        rpc->closed(rpc->context, why);
}

/* Any callback may close the connection. */
static void deliver_messages(struct rpc_connection *connection)
{
    struct rpc *rpc = connection->rpc;
    while (rpc->connection == connection) {
        struct rpc_message message = rpc_stream_next(connection->stream);
        switch (message.kind) {
        case RPC_NOTHING_YET:
            return;
        case RPC_ANSWER:
            finish_first_call(connection, &message.answer);
            break;
        case RPC_NOTIFICATION:
            if (rpc->notified)
                rpc->notified(rpc->context, message.method, message.params);
            break;
        case RPC_BROKEN:
            rpc_close(rpc, message.answer.problem);
            break;
        }
    }
}

static void on_ready(uv_poll_t *poll, int status, int events);

static void watch_descriptor(struct rpc_connection *connection)
{
    int events = rpc_stream_has_unsent(connection->stream) ? UV_READABLE | UV_WRITABLE : UV_READABLE;
    if (events != connection->watched_events)
        uv_poll_start(&connection->poll, events, on_ready);
    connection->watched_events = events;
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    struct rpc_connection *connection = poll->data;
    struct rpc *rpc = connection->rpc;
    if (status < 0) /* libuv has stopped watching, but cimd's last words may still wait to be read */
        connection->watched_events = 0;
    rpc_stream_write(connection->stream);
    if (status < 0 || events & UV_READABLE) {
        const char *end = rpc_stream_read(connection->stream);
        if (end) {
            rpc_close(rpc, end);
            return;
        }
        connection->silent_for = 0;
        deliver_messages(connection);
    }
    if (rpc->connection == connection)
        watch_descriptor(connection);
}

static struct rpc_connection *open_connection(struct rpc *rpc)
{
    struct rpc_stream *stream = rpc_stream_connect(rpc->path);
    if (!stream)
        return NULL;
    struct rpc_connection *connection = must_alloc(sizeof *connection);
    connection->rpc = rpc;
    connection->stream = stream;
    STAILQ_INIT(&connection->calls);
    uv_poll_init(rpc->loop, &connection->poll, rpc_stream_fd(stream));
    connection->poll.data = connection;
    return connection;
}

const char *rpc_call(struct rpc *rpc, const struct rpc_method *method, json_t *params, rpc_answered *answered,
                     void *context)
{
    if (!rpc->connection)
        rpc->connection = open_connection(rpc);
    struct rpc_connection *connection = rpc->connection;
    if (!connection) {
        const char *problem = strerror(errno);
        json_decref(params);
        return problem;
    }
    rpc_stream_request(connection->stream, method, params);
    watch_descriptor(connection);

    struct call *call = must_alloc(sizeof *call);
    *call = (struct call){.answered = answered, .context = context};
    STAILQ_INSERT_TAIL(&connection->calls, call, queue);
    return NULL;
}

bool rpc_is_open(const struct rpc *rpc)
{
    return rpc->connection != NULL;
}

bool rpc_is_waiting(const struct rpc *rpc)
{
    return rpc->connection && !STAILQ_EMPTY(&rpc->connection->calls);
}

void rpc_watch(struct rpc *rpc, unsigned patience)
{
    if (rpc_is_waiting(rpc) && ++rpc->connection->silent_for >= patience)
        rpc_close(rpc, "it has stopped answering");
}

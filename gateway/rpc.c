#include "gateway/rpc.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/arena.h"
#include "protocols/json_lines.h"

enum { LONGEST_ANSWER = 256 * 1024 * 1024, WRONG_PARAMETERS = -32602 };

struct call {
    rpc_answered *answered;
    void *context;
    STAILQ_ENTRY(call) queue;
};

struct rpc_connection {
    uv_pipe_t pipe;
    struct rpc *rpc;
    struct json_lines lines;
    STAILQ_HEAD(, call) calls;
    json_int_t last_id;
    unsigned silent_for;
    char input[64 * 1024];
};

static void finish_first_call(struct rpc_connection *connection, const struct rpc_answer *answer)
{
    struct call *call = STAILQ_FIRST(&connection->calls);
    STAILQ_REMOVE_HEAD(&connection->calls, queue);
    call->answered(call->context, answer);
    free(call);
}

static void free_connection(uv_handle_t *pipe)
{
    struct rpc_connection *connection = pipe->data;
    json_lines_free(&connection->lines);
    free(connection);
}

void rpc_close(struct rpc *rpc, const char *why)
{
    struct rpc_connection *connection = rpc->connection;
    if (!connection)
        return;
    rpc->connection = NULL;
    uv_close((uv_handle_t *)&connection->pipe, free_connection);
    while (!STAILQ_EMPTY(&connection->calls))
        finish_first_call(connection, &(struct rpc_answer){.problem = why});
    if (rpc->closed)
        rpc->closed(rpc->context, why);
}

static void take_message(struct rpc_connection *connection, struct json_slice message)
{
    struct rpc *rpc = connection->rpc;
    struct rpc_answer answer = {.result = json_slice_member(message, "result")};
    struct json_slice method =
        answer.result.text ? (struct json_slice){0} : json_slice_member(message, "method");
    if (method.text) {
        if (rpc->notified)
            rpc->notified(rpc->context, method, json_slice_member(message, "params"));
        return;
    }
    json_t *error = answer.result.text ? NULL : json_slice_parse(json_slice_member(message, "error"));
    if (error) {
        answer.problem = json_text_of(error, "message");
        answer.wrong_parameters = json_integer_value(json_object_get(error, "code")) == WRONG_PARAMETERS;
    }
    if (rpc_is_waiting(rpc) && (error || answer.result.text))
        finish_first_call(connection, &answer);
    else
        rpc_close(rpc, error ? answer.problem : "it sent something that is not an answer");
    json_decref(error);
}

static void lend_input(uv_handle_t *pipe, size_t suggested, uv_buf_t *buffer)
{
    (void)suggested;
    struct rpc_connection *connection = pipe->data;
    *buffer = uv_buf_init(connection->input, sizeof connection->input);
}

static void on_input(uv_stream_t *pipe, ssize_t count, const uv_buf_t *buffer)
{
    struct rpc_connection *connection = pipe->data;
    struct rpc *rpc = connection->rpc;
    if (count < 0) {
        rpc_close(rpc, count == UV_EOF ? "it closed the connection" : uv_strerror((int)count));
        return;
    }
    connection->silent_for = 0;
    json_lines_feed(&connection->lines, buffer->base, (size_t)count);
    while (rpc->connection == connection) {
        struct json_slice line;
        enum json_line found = json_lines_next(&connection->lines, &line.text, &line.length);
        if (found == JSON_LINE_NONE)
            break;
        if (found == JSON_LINE_TOO_LONG)
            rpc_close(rpc, "its answer is too long");
        else
            take_message(connection, line);
    }
}

/* A connect to a Unix socket succeeds or fails at once, so there is no state in between. */
static const char *open_connection(struct rpc *rpc)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(rpc->path) >= sizeof address.sun_path)
        return strerror(ENAMETOOLONG);
    memcpy(address.sun_path, rpc->path, strlen(rpc->path) + 1);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return strerror(errno);
    if (connect(fd, (struct sockaddr *)&address, sizeof address) < 0) {
        const char *problem = strerror(errno);
        close(fd);
        return problem;
    }
    struct rpc_connection *connection = rpc->connection = must_alloc(sizeof *connection);
    connection->rpc = rpc;
    connection->lines.limit = LONGEST_ANSWER;
    STAILQ_INIT(&connection->calls);
    uv_pipe_init(rpc->loop, &connection->pipe, 0);
    connection->pipe.data = connection;
    uv_pipe_open(&connection->pipe, fd);
    uv_read_start((uv_stream_t *)&connection->pipe, lend_input, on_input);
    return NULL;
}

/* A failed write needs no handling: the read side sees the same broken connection. */
static void on_written(uv_write_t *write, int status)
{
    (void)status;
    free(write->data);
    free(write);
}

const char *rpc_call(struct rpc *rpc, enum rpc_method method, json_t *params, rpc_answered *answered,
                     void *context)
{
    static const char *const names[] = {[RPC_GET] = "get",
                                        [RPC_SUBSCRIBE] = "subscribe",
                                        [RPC_DESCRIBE] = "describe",
                                        [RPC_STATUS] = "status",
                                        [RPC_EVENTS] = "events"};
    const char *problem = rpc->connection ? NULL : open_connection(rpc);
    struct rpc_connection *connection = rpc->connection;
    if (!connection) {
        json_decref(params);
        return problem;
    }
    json_t *request = json_pack("{ss sI ss so}", "jsonrpc", "2.0", "id", ++connection->last_id, "method",
                                names[method], "params", params ? params : json_object());
    uv_write_t *write = must_alloc(sizeof *write);
    write->data = json_compact(request);
    json_decref(request);
    uv_buf_t line[] = {uv_buf_init(write->data, (unsigned)strlen(write->data)), uv_buf_init("\n", 1)};
    if (uv_write(write, (uv_stream_t *)&connection->pipe, line, COUNT_OF(line), on_written) < 0)
        on_written(write, 0);

    struct call *call = must_alloc(sizeof *call);
    *call = (struct call){answered, context};
    STAILQ_INSERT_TAIL(&connection->calls, call, queue);
    return NULL;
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

#include "client/rpc_stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "client/json_values.h"
#include "client/rpc_method.h"
#include "common/arena.h"
#include "protocols/json_lines.h"

enum { LONGEST_MESSAGE = 256 * 1024 * 1024, READ_SIZE = 64 * 1024, WRONG_PARAMETERS = -32602 };

struct rpc_stream {
    int fd;
    struct buffer unsent;
    struct json_lines lines;
    json_int_t last_id;
    size_t owed;
    json_t *error; /* of the last message */
};

struct rpc_stream *rpc_stream_adopt(int fd)
{
    struct rpc_stream *stream = must_alloc(sizeof *stream);
    stream->fd = fd;
    stream->lines.limit = LONGEST_MESSAGE;
    return stream;
}

/* A connect to a Unix socket succeeds or fails at once, so there is no state in between. */
struct rpc_stream *rpc_stream_connect(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path) {
        errno = ENAMETOOLONG;
        return NULL;
    }
    memcpy(address.sun_path, path, strlen(path) + 1);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return NULL;
    if (connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return rpc_stream_adopt(fd);
    int cause = errno;
    close(fd);
    errno = cause;
    return NULL;
}

void rpc_stream_close(struct rpc_stream *stream)
{
    if (!stream)
        return;
    close(stream->fd);
    buffer_free(&stream->unsent);
    json_lines_free(&stream->lines);
    json_decref(stream->error);
    free(stream);
}

int rpc_stream_fd(const struct rpc_stream *stream)
{
    return stream->fd;
}

bool rpc_stream_has_unsent(const struct rpc_stream *stream)
{
    return stream->unsent.length > 0;
}

size_t rpc_stream_owed(const struct rpc_stream *stream)
{
    return stream->owed;
}

static bool is_passing(int error)
{
    return error == EAGAIN || error == EINTR;
}

/* A broken connection is left for the reading side to find, after any last words of cimd's. */
void rpc_stream_write(struct rpc_stream *stream)
{
    if (!stream->unsent.length)
        return;
    ssize_t sent = send(stream->fd, stream->unsent.data, stream->unsent.length, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent >= 0)
        buffer_drop(&stream->unsent, (size_t)sent);
    else if (!is_passing(errno))
        buffer_clear(&stream->unsent);
}

void rpc_stream_request(struct rpc_stream *stream, const struct rpc_method *method, json_t *params)
{
    json_t *request = json_pack("{ss sI ss so}", "jsonrpc", "2.0", "id", ++stream->last_id, "method",
                                method->name, "params", params ? params : json_object());
    json_append_text(&stream->unsent, request, EXACT_DIGITS);
    buffer_puts(&stream->unsent, "\n");
    json_decref(request);
    stream->owed++;
    rpc_stream_write(stream);
}

const char *rpc_stream_read(struct rpc_stream *stream)
{
    char piece[READ_SIZE];
    ssize_t count = recv(stream->fd, piece, sizeof piece, MSG_DONTWAIT);
    if (count == 0)
        return "it closed the connection";
    if (count < 0)
        return is_passing(errno) ? NULL : strerror(errno);
    json_lines_feed(&stream->lines, piece, (size_t)count);
    return NULL;
}

static struct rpc_message broken(const char *why)
{
    return (struct rpc_message){.kind = RPC_BROKEN, .answer.problem = why};
}

static struct rpc_message answered(struct rpc_stream *stream, struct rpc_answer answer)
{
    if (!stream->owed)
        return broken(answer.problem ? answer.problem : "it sent an answer to no request");
    stream->owed--;
    return (struct rpc_message){.kind = RPC_ANSWER, .answer = answer};
}

static struct rpc_message interpret(struct rpc_stream *stream, struct json_slice line)
{
    struct json_slice result = json_slice_member(line, "result");
    if (result.text)
        return answered(stream, (struct rpc_answer){.result = result});

    struct json_slice method = json_slice_member(line, "method");
    if (method.text)
        return (struct rpc_message){
            .kind = RPC_NOTIFICATION, .method = method, .params = json_slice_member(line, "params")};

    json_decref(stream->error);
    stream->error = json_slice_parse(json_slice_member(line, "error"));
    if (!stream->error)
        return broken("it sent something that is not an answer");
    return answered(stream, (struct rpc_answer){
                                .problem = text_at(stream->error, "message"),
                                .wrong_parameters = integer_at(stream->error, "code") == WRONG_PARAMETERS,
                            });
}

struct rpc_message rpc_stream_next(struct rpc_stream *stream)
{
    struct json_slice line;
    enum json_line found = json_lines_next(&stream->lines, &line.text, &line.length);
    if (found == JSON_LINE_NONE)
        return (struct rpc_message){.kind = RPC_NOTHING_YET};
    if (found == JSON_LINE_TOO_LONG)
        return broken("its answer is too long");
    return interpret(stream, line);
}

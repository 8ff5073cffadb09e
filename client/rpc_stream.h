/*
 * One connection to cimd: requests go out and messages come in. Nothing here waits. The owner watches the
 * descriptor: rpc.h does that on a libuv loop.
 */
#pragma once

#include "client/json_slice.h"

struct rpc_method;
struct rpc_stream;

struct rpc_answer {
    struct json_slice result;
    const char *problem; /* NULL if there is a result */
    bool wrong_parameters;
};

enum rpc_message_kind {
    RPC_NOTHING_YET,
    RPC_ANSWER, /* to the oldest request that has none */
    RPC_NOTIFICATION,
    RPC_BROKEN, /* the stream is beyond use; answer.problem says why */
};

/* Its texts last until the stream is next read or asked for a message. */
struct rpc_message {
    enum rpc_message_kind kind;
    struct rpc_answer answer;
    struct json_slice method, params;
};

/* NULL, with errno set, if cimd cannot be reached. */
struct rpc_stream *rpc_stream_connect(const char *path);

/* Takes over a connected socket. */
struct rpc_stream *rpc_stream_adopt(int fd);

void rpc_stream_close(struct rpc_stream *stream);

int rpc_stream_fd(const struct rpc_stream *stream);

/* Takes over `params`, which may be NULL. Sends what the socket has room for. */
void rpc_stream_request(struct rpc_stream *stream, const struct rpc_method *method, json_t *params);

/* While this is true, call rpc_stream_write whenever the descriptor is writable. */
bool rpc_stream_has_unsent(const struct rpc_stream *stream);
void rpc_stream_write(struct rpc_stream *stream);

/* Requests that have not been answered. */
size_t rpc_stream_owed(const struct rpc_stream *stream);

/* Takes in what has come. Returns NULL, or why nothing more will. */
const char *rpc_stream_read(struct rpc_stream *stream);

struct rpc_message rpc_stream_next(struct rpc_stream *stream);

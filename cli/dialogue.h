/* Waits for the answers of the daemon, or of a private service in a child process. Ctrl-C ends any wait. */
#pragma once

#include <sys/types.h>

#include "client/rpc_stream.h"
#include "common/buffer.h"
#include "common/clock.h"
#include "daemon/service.h"

/* After this silence, a live view no longer shows any value as good. */
#define LIVE_PATIENCE (2 * SECOND)

/* Start from a zeroed one. */
struct dialogue {
    bool quiet;            /* keep `error` without printing it */
    bool lost;             /* no further answer will come */
    bool wrong_parameters; /* cimd has turned the last call down unread */
    struct buffer error;
    int service_status; /* the private service's exit status, once it has ended */

    struct rpc_stream *stream;
    const char *path; /* NULL for a private service */
    pid_t service;
};

bool dialogue_connect(struct dialogue *cimd, const char *socket_path);
bool dialogue_spawn(struct dialogue *cimd, struct service_options options);

/*
 * Takes over `params`, which may be NULL. Returns the result, or NULL after saying why there is none. It
 * waits for as long as cimd is alive, and never sends a request twice.
 */
json_t *dialogue_call(struct dialogue *cimd, const struct rpc_method *method, json_t *params);

/* The same, but at the deadline it returns NULL and the dialogue goes on. The late answer is dropped. */
json_t *dialogue_call_until(struct dialogue *cimd, const struct rpc_method *method, json_t *params,
                            nanos deadline);

/* Sends a request whose answer the caller takes from dialogue_next. */
void dialogue_send(struct dialogue *cimd, const struct rpc_method *method, json_t *params);

/* RPC_NOTHING_YET at the deadline; RPC_BROKEN once the dialogue is lost. */
struct rpc_message dialogue_next(struct dialogue *cimd, nanos deadline);

/* The parameters of the next notification, or NULL once the dialogue is lost. */
json_t *dialogue_receive(struct dialogue *cimd);

/* Waits for a private service to log out of its devices and free the port. */
void dialogue_close(struct dialogue *cimd);

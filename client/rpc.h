/* A connection to cimd on a libuv loop. cimd answers in order, so calls wait in a queue. */
#pragma once

#include <uv.h>

#include "client/rpc_stream.h"

typedef void rpc_answered(void *context, const struct rpc_answer *answer);

struct rpc {
    uv_loop_t *loop;
    const char *path;
    /* Both are optional. `closed` runs after the waiting calls have been failed. */
    void (*notified)(void *context, struct json_slice method, struct json_slice params);
    void (*closed)(void *context, const char *why);
    void *context;

    struct rpc_connection *connection;
};

/*
 * Connects if need be, and takes over `params`, which may be NULL. Returns NULL, and `answered` then runs
 * exactly once; or returns why the call could not be made.
 */
const char *rpc_call(struct rpc *rpc, const struct rpc_method *method, json_t *params, rpc_answered *answered,
                     void *context);

bool rpc_is_open(const struct rpc *rpc);
bool rpc_is_waiting(const struct rpc *rpc);

/*
 * Call at a steady rate: closes a connection that has owed an answer, in silence, for `patience`
 * calls. Counting them, not time, keeps a pause of this program from being blamed on cimd.
 */
void rpc_watch(struct rpc *rpc, unsigned patience);

void rpc_close(struct rpc *rpc, const char *why);

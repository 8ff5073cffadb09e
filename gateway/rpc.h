/* One connection to cimd. It answers in order, so calls wait in a queue. */
#pragma once

#include <uv.h>

#include "gateway/json_slice.h"

/* All that the gateway can ask of cimd. None of it operates anything or puts a frame on a line. */
enum rpc_method { RPC_GET, RPC_SUBSCRIBE, RPC_DESCRIBE, RPC_STATUS, RPC_EVENTS };

struct rpc_answer {
    struct json_slice result;
    const char *problem; /* NULL if there is a result */
    bool wrong_parameters;
};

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
const char *rpc_call(struct rpc *rpc, enum rpc_method method, json_t *params, rpc_answered *answered,
                     void *context);

bool rpc_is_waiting(const struct rpc *rpc);

/*
 * Call at a steady rate: closes a connection that has owed an answer, in silence, for `patience`
 * calls. Counting them, not time, keeps a pause of this program from being blamed on cimd.
 */
void rpc_watch(struct rpc *rpc, unsigned patience);

void rpc_close(struct rpc *rpc, const char *why);

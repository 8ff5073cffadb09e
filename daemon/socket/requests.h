/* JSON-RPC 2.0: from the bytes that a peer sends to the methods. */
#pragma once

#include "daemon/socket/backend.h"
#include "daemon/socket/peer.h"
#include "protocols/json_lines.h"

/* Its fields are requests.c's own. */
struct requests {
    struct json_lines input;
    json_t *batch;
    size_t batch_index;
};

void requests_init(struct requests *requests);
void requests_free(struct requests *requests);
void requests_feed(struct requests *requests, const char *bytes, size_t length);

/* Begins the next request. Returns false if there is none. */
bool requests_take(struct requests *requests, const struct backend *backend, struct peer *peer);

/* A client of the socket, as the methods see it: who it is, its request in hand, and what is written to it.
 */
#pragma once

#include <jansson.h>
#include <sys/socket.h>

#include "common/buffer.h"

enum rpc_error {
    ERROR_NOT_JSON = -32700,
    ERROR_NOT_A_REQUEST = -32600,
    ERROR_NO_METHOD = -32601,
    ERROR_PARAMETERS = -32602,
    ERROR_FAILED = -32000,
    ERROR_FORBIDDEN = -32001,
};

/* What all peers have in common. The hub reads it in each turn of the loop, and clears the two flags. */
struct peers {
    size_t count;
    bool any_awake, any_to_wake_soon;
};

/* The rest of a request that is not answered at once. The method frees `state` when it answers. */
struct job {
    void *state;
    /* Does a slice of the work, and returns whether it can go on at once. NULL if it only awaits a callback.
     */
    bool (*step)(void *state, long *budget);
    void (*abandon)(void *state); /* the peer is gone */
    bool outlasts_stop;
};

struct peer;

/* The descriptor stays the caller's. */
struct peer *peer_create(struct peers *peers, int fd, struct ucred credentials);
void peer_free(struct peer *peer);

size_t peer_count(const struct peer *peer);
struct ucred peer_credentials(const struct peer *peer);

/* By the groups that it had when it connected, as the kernel recorded them. */
bool peer_is_in_group(const struct peer *peer, gid_t group);

/* Requests. `id` is NULL for a notification, which is carried out but not answered. */
void peer_begin_batch(struct peer *peer);
void peer_end_batch(struct peer *peer);
void peer_begin_request(struct peer *peer, json_t *id);
bool peer_is_busy(const struct peer *peer);
void peer_set_job(struct peer *peer, struct job job);
const struct job *peer_job(const struct peer *peer);

/* Each request gets one answer. answer_result() gives up the reference to the result. */
void answer_result(struct peer *peer, json_t *result);
void answer_error(struct peer *peer, enum rpc_error code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A long result is appended to the output between these two. */
struct buffer *answer_begin(struct peer *peer);
void answer_end(struct peer *peer);

/* Output */
struct buffer *peer_output(struct peer *peer);
bool peer_has_output(const struct peer *peer);
bool peer_has_room(const struct peer *peer);
bool peer_is_between_answers(const struct peer *peer);
void peer_flush(struct peer *peer);

/* Where a notification may be appended now, or NULL. Either way the peer is woken soon. */
struct buffer *peer_notification(struct peer *peer);

/* It is dropped once its output has been sent. */
void peer_dismiss(struct peer *peer);
bool peer_is_dismissed(const struct peer *peer);

/* A peer that is awake is served in one of the next turns of the loop. */
void peer_wake(struct peer *peer);
void peer_wake_if_notified(struct peer *peer);
void peer_rest(struct peer *peer);
bool peer_is_awake(const struct peer *peer);

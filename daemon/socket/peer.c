#include "daemon/socket/peer.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/arena.h"
#include "common/text.h"
#include "daemon/socket/json_text.h"

/* Nothing more is made for a peer that has this much unsent. */
enum { OUTPUT_LIMIT = 64 * 1024 };

struct peer {
    struct peers *peers;
    int fd;
    struct ucred credentials;

    bool busy, in_batch;
    json_t *id;
    struct job job;

    struct buffer output;
    bool answering;
    size_t answer_start;
    bool line_open; /* part of a line is written, so notifications must wait */
    bool backed_up; /* the socket did not take all of the output */

    bool awake, notified, dismissed;
};

struct peer *peer_create(struct peers *peers, int fd, struct ucred credentials)
{
    struct peer *peer = must_alloc(sizeof *peer);
    *peer = (struct peer){.peers = peers, .fd = fd, .credentials = credentials};
    peers->count++;
    return peer;
}

void peer_free(struct peer *peer)
{
    if (peer->job.abandon)
        peer->job.abandon(peer->job.state);
    peer->peers->count--;
    json_decref(peer->id);
    buffer_free(&peer->output);
    free(peer);
}

size_t peer_count(const struct peer *peer)
{
    return peer->peers->count;
}

struct ucred peer_credentials(const struct peer *peer)
{
    return peer->credentials;
}

bool peer_is_in_group(const struct peer *peer, gid_t group)
{
    if (peer->credentials.gid == group)
        return true;
    socklen_t size = 0;
    if (getsockopt(peer->fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) == 0 || errno != ERANGE)
        return false;
    bool found = false;
    gid_t *groups = must_alloc(size);
    if (getsockopt(peer->fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) == 0)
        for (size_t i = 0; !found && i < size / sizeof *groups; i++)
            found = groups[i] == group;
    free(groups);
    return found;
}

/* Requests */

void peer_begin_batch(struct peer *peer)
{
    peer->in_batch = true;
}

void peer_end_batch(struct peer *peer)
{
    if (peer->line_open)
        buffer_puts(&peer->output, "]\n");
    peer->in_batch = peer->line_open = false;
}

void peer_begin_request(struct peer *peer, json_t *id)
{
    peer->id = json_incref(id);
    peer->busy = true;
}

bool peer_is_busy(const struct peer *peer)
{
    return peer->busy;
}

void peer_set_job(struct peer *peer, struct job job)
{
    peer->job = job;
}

const struct job *peer_job(const struct peer *peer)
{
    return &peer->job;
}

/* Answers */

static struct buffer *begin_envelope(struct peer *peer, const char *member)
{
    struct buffer *out = &peer->output;
    peer->answering = true;
    peer->answer_start = out->length;
    if (!peer->id)
        return out;
    if (peer->in_batch)
        buffer_puts(out, peer->line_open ? "," : "[");
    buffer_puts(out, "{\"jsonrpc\":\"2.0\",\"id\":");
    append_json(out, json_incref(peer->id));
    buffer_printf(out, ",\"%s\":", member);
    peer->line_open = true;
    return out;
}

static void cut_unwanted_answer(struct peer *peer)
{
    if (peer->answering && !peer->id)
        peer->output.length = peer->answer_start;
}

struct buffer *answer_begin(struct peer *peer)
{
    return begin_envelope(peer, "result");
}

void answer_end(struct peer *peer)
{
    buffer_puts(&peer->output, peer->in_batch ? "}" : "}\n");
    cut_unwanted_answer(peer);
    if (!peer->in_batch)
        peer->line_open = false;
    json_decref(peer->id);
    peer->id = NULL;
    peer->job = (struct job){0};
    peer->busy = peer->answering = false;
    peer_wake(peer);
}

void answer_result(struct peer *peer, json_t *result)
{
    append_json(answer_begin(peer), result);
    answer_end(peer);
}

static void append_printable_lines(struct buffer *out, char *lines)
{
    char *rest = NULL, printable[1400];
    for (char *line = strtok_r(lines, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        if (out->length)
            buffer_puts(out, "\n");
        buffer_puts(out, text_printable(printable, sizeof printable, line, strlen(line)));
    }
}

void answer_error(struct peer *peer, enum rpc_error code, const char *format, ...)
{
    char message[32 * 1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    struct buffer *out = begin_envelope(peer, "error"), text = {0};
    append_printable_lines(&text, message);
    buffer_printf(out, "{\"code\":%d,\"message\":", code);
    buffer_json_string(out, buffer_text(&text));
    buffer_puts(out, "}");
    buffer_free(&text);
    answer_end(peer);
}

/* Output */

struct buffer *peer_output(struct peer *peer)
{
    return &peer->output;
}

bool peer_has_output(const struct peer *peer)
{
    return peer->output.length > 0;
}

bool peer_has_room(const struct peer *peer)
{
    return peer->output.length < OUTPUT_LIMIT;
}

bool peer_is_between_answers(const struct peer *peer)
{
    return !peer->line_open && !peer->answering;
}

void peer_flush(struct peer *peer)
{
    struct buffer *out = &peer->output;
    cut_unwanted_answer(peer);
    ssize_t sent = out->length ? send(peer->fd, out->data, out->length, MSG_NOSIGNAL | MSG_DONTWAIT) : 0;
    if (sent > 0) {
        buffer_drop(out, (size_t)sent);
    } else if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        buffer_clear(out);
        peer->dismissed = true;
    }
    peer->backed_up = out->length > 0;
    peer->answer_start = out->length;
}

struct buffer *peer_notification(struct peer *peer)
{
    /* One reply can change more points than the output holds. */
    if (!peer_has_room(peer) && !peer->backed_up) {
        peer_flush(peer);
        peer_wake(peer);
    }
    peer->notified = peer->peers->any_to_wake_soon = true;
    return peer_has_room(peer) && peer_is_between_answers(peer) ? &peer->output : NULL;
}

void peer_dismiss(struct peer *peer)
{
    peer->dismissed = true;
}

bool peer_is_dismissed(const struct peer *peer)
{
    return peer->dismissed;
}

/* Waking */

void peer_wake(struct peer *peer)
{
    peer->awake = peer->peers->any_awake = true;
}

/* One that is backed up is served when its socket has room. */
void peer_wake_if_notified(struct peer *peer)
{
    if (peer->notified && !peer->backed_up)
        peer_wake(peer);
    peer->notified = false;
}

void peer_rest(struct peer *peer)
{
    peer->awake = false;
}

bool peer_is_awake(const struct peer *peer)
{
    return peer->awake;
}

/* The Unix socket. Long answers are made in slices, between which the loop serves the lines. */
#pragma once

#include <uv.h>

#include "daemon/control.h"
#include "daemon/journal/journal.h"
#include "daemon/socket/selection.h"
#include "protocols/json_lines.h"

enum { MOST_CLIENTS = 256, MOST_SUBSCRIBERS = 64, LONGEST_REQUEST = 256 * 1024 };

/* Nothing more is made for a client that has this much unsent. */
enum { OUTPUT_LIMIT = 64 * 1024 };

enum {
    ERROR_NOT_JSON = -32700,
    ERROR_NOT_A_REQUEST = -32600,
    ERROR_NO_METHOD = -32601,
    ERROR_PARAMETERS = -32602,
    ERROR_FAILED = -32000,
    ERROR_FORBIDDEN = -32001,
};

struct server {
    uv_loop_t *loop;
    struct site *site;
    struct journal *journal; /* may be NULL */
    gid_t control_group;     /* -1 if there is none */
    nanos started;
    void *context;
    /* Returns the result, or NULL with the reasons in `report`. */
    json_t *(*reload)(void *context, struct buffer *report);
    void (*on_last_client_gone)(void *context);

    struct listener *listener;
    struct client *clients, *subscribers[MOST_SUBSCRIBERS];
    size_t client_count;
    uv_idle_t worker;
    uv_timer_t flusher;
};

struct subscription {
    struct selection selection;
    int slot; /* or -1 */
    struct cursor cursor;
    enum { SWEEP_NONE, SWEEP_ALL, SWEEP_UNSENT } sweep;
    bool has_unsent, layout_changed;
};

struct client {
    struct client *next;
    struct server *server;
    int fd;
    uv_poll_t watcher;
    int watched_events;
    struct ucred peer;
    struct json_lines input;
    struct buffer output;
    bool input_ended, closing, runnable;

    json_t *batch;
    size_t batch_index;
    json_t *id;     /* of the request in hand; NULL for a notification */
    bool busy;      /* with that request */
    bool line_open; /* an answer is partly written, so notifications must wait */
    bool answering;
    size_t answer_start;

    /* Does a slice of the request in hand. Returns whether it can go on without waiting for anything. */
    bool (*job)(struct client *client, long *budget);
    void *pending;                  /* what a request waits for, until it calls back */
    void (*abandon)(void *pending); /* tells that that the client is gone */
    struct selection selection;
    struct cursor cursor;
    uint64_t ticket;
    size_t items;
    void (*append_item)(const struct point *point, struct buffer *out);

    struct subscription subscription;
    char *traced_port; /* "" for all; NULL if not tracing */
    uint64_t missed_frames;
};

void server_init(struct server *server);
void server_close(struct server *server);
void server_adopt(struct server *server, int fd);

/* Keeps only those who await a command's outcome, so that nobody takes the emptying table for the site. */
void server_wind_down(struct server *server);

/* Returns false, having logged why. */
bool server_listen(struct server *server, const char *path);
void server_stop_listening(struct server *server);

/* Gives the socket to the named group if that exists, and opens it to all if not. */
void server_admit_group(struct server *server, const char *name);

/* Has each client's job looked at again. */
void server_wake_jobs(struct server *server);

/* Sends what was appended to a client's output soon, together with whatever follows it. */
void server_flush_soon(struct server *server);
void client_wake(struct client *client);
void client_flush(struct client *client);

/* In requests.c. Each request gets one of the first three; a long result is appended between begin and end.
 */
void answer_result(struct client *client, json_t *result);
void answer_error(struct client *client, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
struct buffer *answer_begin(struct client *client);
void answer_end(struct client *client);
void answer_trim(struct client *client);
bool client_take_request(struct client *client);

/* Gives up the reference to the value, as answer_result does. */
void append_json(struct buffer *out, json_t *value);

/* Appends a comma and a member with text, unless the text is NULL. */
void append_member(struct buffer *out, const char *name, const char *text);

/* The methods. `params` is an object. */
typedef void method(struct client *client, json_t *params);
method method_get, method_read, method_describe, method_commands, method_subscribe, method_unsubscribe,
    method_status, method_events, method_select, method_operate, method_cancel, method_raw, method_trace,
    method_reload;

/* Whether a notification may be appended to the client's output now. */
static inline bool client_can_be_notified(const struct client *client)
{
    return !client->line_open && !client->answering;
}

/* Reads `points` into a selection. False after answering with an error. */
bool take_patterns(struct client *client, json_t *params, struct selection *selection);

/* Like json_unpack_ex. False after answering with an error. */
bool take_parameters(struct client *client, json_t *params, const char *format, ...);

/* In subscriptions.c. */
bool subscription_sweep(struct client *client, long *budget);
void subscription_end(struct client *client);
void server_point_changed(struct server *server, struct point *point);
void server_layout_changed(struct server *server);

/* In diagnostics.c. */
void server_trace(struct server *server, const struct frame *frame);
void trace_end(struct client *client);

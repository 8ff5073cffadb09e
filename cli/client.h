/* One JSON-RPC connection, to the daemon or to a private service in a child process. */
#pragma once

#include <jansson.h>
#include <sys/types.h>

#include "daemon/service.h"
#include "protocols/json_lines.h"

/* Start from a zeroed one. */
struct client {
    bool open;
    bool lost;  /* no further answer will come */
    bool quiet; /* keep `error` without printing it */
    int fd;
    pid_t service;
    int service_status; /* its exit status, once it has ended */
    struct json_lines lines;
    struct buffer error;
};

bool client_connect(struct client *client, const char *socket_path);
bool client_spawn(struct client *client, struct service_options options);

/* Takes over `params`, which may be NULL. Returns the result, or NULL after saying why there is none. */
json_t *client_call(struct client *client, const char *method, json_t *params);

/* The next message, or NULL once the connection is lost or the user has interrupted. */
json_t *client_receive(struct client *client);

/* Waits for a private service to log out of its devices and free the port. */
void client_close(struct client *client);

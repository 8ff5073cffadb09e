/* Accepts connections on the socket, and hands them to the hub. */
#pragma once

#include "daemon/socket/hub.h"

struct listener;

/* Takes over `fd`, which listens already. */
struct listener *listener_start(uv_loop_t *loop, int fd, struct hub *hub);
void listener_stop(struct listener *listener);

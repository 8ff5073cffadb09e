/* Serves the socket's peers in turn. Long answers are made in slices, between which the loop drives the
 * lines. */
#pragma once

#include "daemon/socket/backend.h"

struct hub;

struct hub *hub_create(const struct backend *backend);

/* Drops all peers. The hub is freed in the next turn of the loop. */
void hub_close(struct hub *hub);

/* Takes over a connected socket. */
void hub_adopt(struct hub *hub, int fd);
bool hub_has_peers(const struct hub *hub);

/* Something has happened that a request may be waiting for. */
void hub_wake_jobs(struct hub *hub);

/* Keeps only those who await a command's outcome, so that nobody takes the emptying table for the site. */
void hub_wind_down(struct hub *hub);

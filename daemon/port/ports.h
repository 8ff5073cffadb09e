/* All the ports of the service: those that run, and those that a reload or the stop is retiring. */
#pragma once

#include <jansson.h>
#include <uv.h>

#include "daemon/site.h"

struct ports;

struct ports *ports_create(uv_loop_t *loop, struct site *site);

/* Makes the running ports those of the configuration. Returns {kept, started, stopped}. */
json_t *ports_apply(struct ports *ports, struct config *config);

/* Clients should learn at once whether a new port could be opened, but one slow port must not hold them up.
 */
enum { PORTS_OPEN_WITHIN_MS = 300 };

/* Whether each port that is free to open has had its first attempt. */
bool ports_were_tried(const struct ports *ports);

/* Lets each line finish what it has in hand, and log out. */
void ports_stop(struct ports *ports);
bool ports_have_lines(const struct ports *ports);

/* Ends the lines that are left. The loop must run on until the ports have closed; all is then freed. */
void ports_close(struct ports *ports);

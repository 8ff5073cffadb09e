/* A port for each line of the site. A line that has finished is removed, together with its port. */
#pragma once

#include <uv.h>

#include "daemon/site/reload.h"

struct ports;

struct ports *ports_create(uv_loop_t *loop, struct site *site);

/* Gives each new line of the site its port. */
void ports_follow_site(struct ports *ports);

/* Clients should learn at once whether a new port could be opened, but one slow port must not hold them up.
 */
enum { PORTS_OPEN_WITHIN_MS = 300 };

/* Whether each port that is free to open has had its first attempt. */
bool ports_were_tried(const struct ports *ports);

/* Ends the lines that are left. The loop must run on until the ports have closed; all is then freed. */
void ports_close(struct ports *ports);

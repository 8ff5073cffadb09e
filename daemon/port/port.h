/* Ties a line to a real port on the loop: opens it, feeds the line bytes and time, and opens it again. */
#pragma once

#include <uv.h>

#include "daemon/site/line.h"

struct port;

/*
 * The port stays shut until port_start(). `changed` is signalled when its line has finished, and when it lets
 * go of its place.
 */
struct port *port_create(uv_loop_t *loop, struct line *line, uv_async_t *changed);
void port_start(struct port *port);

/* Lets go of the line, which may then be freed, and begins to close the medium. The port may be freed once
 * port_is_busy() is false. */
void port_end(struct port *port);
void port_free(struct port *port);

/* NULL after port_end(). */
struct line *port_line(const struct port *port);

/* Whether the first attempt to open it is under way. */
bool port_is_untried(const struct port *port);

/* Whether the medium is being opened or closed. */
bool port_is_busy(const struct port *port);

/* Whether `port` has ended, but is still closing the path or the serial server that `other` needs. */
bool port_is_in_the_way(const struct port *port, const struct port *other);

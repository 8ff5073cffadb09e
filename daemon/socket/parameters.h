/* A method's parameters. Each function returns false after it has answered with an error. */
#pragma once

#include "daemon/socket/patterns.h"
#include "daemon/socket/peer.h"

/* Like json_unpack_ex(). A parameter that the format does not name is an error. */
bool take_parameters(struct peer *peer, json_t *params, const char *format, ...);

/* `list` may be NULL. After an error there is nothing to free. */
bool take_patterns(struct peer *peer, const json_t *list, struct patterns *patterns);

/* For a method whose only parameter is `points`. */
bool take_only_patterns(struct peer *peer, json_t *params, struct patterns *patterns);

/* The line of the named port, or with no name of the only Modbus port. NULL after an error. */
struct line *take_line(struct peer *peer, const struct site *site, const char *name);

/* Where cimd listens. */
#pragma once

/* `chosen` unless it is NULL or empty, else $CIMD_SOCKET, else the system's. */
const char *socket_path_or_default(const char *chosen);

#include "client/socket_path.h"

#include <stdlib.h>

const char *socket_path_or_default(const char *chosen)
{
    if (chosen && *chosen)
        return chosen;
    const char *inherited = getenv("CIMD_SOCKET");
    if (inherited && *inherited)
        return inherited;
    return "/run/cimd/cimd.sock";
}

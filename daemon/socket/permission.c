#include "daemon/socket/permission.h"

#include <unistd.h>

#include "daemon/reloader.h"
#include "daemon/user_directory.h"

bool may_operate(const struct backend *backend, const struct peer *peer)
{
    uid_t uid = peer_credentials(peer).uid;
    if (uid == 0 || uid == geteuid())
        return true;
    gid_t group = reloader_control_group(backend->reloader);
    return group != NO_GROUP && peer_is_in_group(peer, group);
}

bool may_acknowledge(const struct backend *backend, const struct peer *peer)
{
    gid_t group = reloader_acknowledge_group(backend->reloader);
    return may_operate(backend, peer) || (group != NO_GROUP && peer_is_in_group(peer, group));
}

#include "daemon/socket/reload.h"

#include <stdlib.h>

#include "common/arena.h"
#include "daemon/reloader.h"
#include "daemon/socket/permission.h"

struct reload_call {
    struct peer *peer; /* NULL once it is gone */
    struct reload_waiter waiter;
};

static void abandon(void *state)
{
    struct reload_call *call = state;
    call->peer = NULL;
}

static void on_reloaded(void *context, json_t *result, const char *failure)
{
    struct reload_call *call = context;
    if (call->peer && result)
        answer_result(call->peer, json_incref(result));
    else if (call->peer)
        answer_error(call->peer, ERROR_FAILED, "%s", failure);
    free(call);
}

void method_reload(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)params;
    if (!may_operate(backend, peer)) {
        answer_error(peer, ERROR_FORBIDDEN, "only root, cimd's own user and the control group may reload");
        return;
    }
    struct reload_call *call = must_alloc(sizeof *call);
    *call = (struct reload_call){.peer = peer, .waiter = {.done = on_reloaded, .context = call}};
    peer_set_job(peer, (struct job){.state = call, .abandon = abandon});
    reloader_ask(backend->reloader, &call->waiter);
}

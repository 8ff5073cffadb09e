#include "daemon/socket/history.h"

void method_history(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)backend, (void)params;
    answer_error(peer, ERROR_FAILED, "STUB");
}

#include "daemon/socket/alarms.h"

void method_alarms(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)backend, (void)params;
    answer_error(peer, ERROR_FAILED, "STUB");
}

void method_acknowledge(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)backend, (void)params;
    answer_error(peer, ERROR_FAILED, "STUB");
}

void method_shelve(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)backend, (void)params;
    answer_error(peer, ERROR_FAILED, "STUB");
}

void method_unshelve(const struct backend *backend, struct peer *peer, json_t *params)
{
    (void)backend, (void)params;
    answer_error(peer, ERROR_FAILED, "STUB");
}

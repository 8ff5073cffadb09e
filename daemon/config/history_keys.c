#include "daemon/config/history_keys.h"

const struct key history_keys[] = {
    {.name = NULL},
};

/* What the socket's methods work on. The service fills it in. */
#pragma once

#include <uv.h>

#include "common/clock.h"

struct backend {
    uv_loop_t *loop;
    struct site *site;
    struct journal *journal; /* may be NULL */
    struct history *history; /* may be NULL */
    struct reloader *reloader;
    struct users *users;
    struct subscriptions *subscriptions;
    struct tracers *tracers;
    nanos started; /* wall time */
};

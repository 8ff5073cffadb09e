/* Notification: tells each receiver in `notify` of the alarms, by mail or a webhook. */
#pragma once

#include "gateway/notify/receiver.h"

struct notify_output {
    struct receiver *receivers[MAX_RECEIVERS];
    size_t count;
    uv_timer_t timer;
};

/* False after logging why; there is then nothing to stop. */
bool notify_start(struct notify_output *notify, uv_loop_t *loop, const struct config *config,
                  const struct feed *feed);
void notify_stop(struct notify_output *notify);

bool notify_is_failing(const struct notify_output *notify);

/* Sends each receiver a test now, and prints how it went. False unless all took it. */
bool notify_test(const struct config *config);

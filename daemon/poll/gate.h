/* The one gate for writes. Every request passes it just before it is sent. */
#pragma once

#include "daemon/poll/bus.h"

/* Returns NULL, or why the request must not be sent. */
const char *gate_refusal(const struct bus *bus, const struct task *task, const struct request *request,
                         nanos now);

/* Hands a finished exchange to all whom it concerns within the poller. Every kind of reply comes this way. */
#pragma once

#include "daemon/poll/bus.h"

void conclude(struct bus *bus, struct exchange *exchange);

/* For a task that sends nothing, because its session allows nothing. */
void conclude_denial(const struct task *task, nanos now);

/* Acts on the late and surplus replies that the link has heard. */
void conclude_news(struct bus *bus, nanos now);

/* Shows a line's frames to those who trace it. */
#pragma once

#include "daemon/poll/bus.h"

void trace_request(const struct bus *bus, const struct task *task);
void trace_reply(const struct bus *bus, const struct task *task);

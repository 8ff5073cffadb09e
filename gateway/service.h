/* The running gateway: the feed and the configured outputs on one loop, under systemd or not. */
#pragma once

#include "gateway/config.h"

/* Returns true after SIGTERM or SIGINT, false if an output could not start. */
bool service_run(const struct config *config);

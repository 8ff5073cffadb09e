/* What `cimd --check` tells of each line before anything is wired. */
#pragma once

#include "daemon/config/config.h"

/* Appends what will go on each wire and how often, and warns of periods and ages that do not fit. */
void forecast_write(const struct config *config, struct buffer *out, struct mistakes *mistakes);

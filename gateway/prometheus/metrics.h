/* The Prometheus text format. */
#pragma once

#include "gateway/feed.h"

void metrics_write(struct buffer *out, const struct feed *feed);

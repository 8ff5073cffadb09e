/* Server-sent events: every point, then each change, the alarms, and the state of the connection to cimd. */
#pragma once

#include "gateway/web/request.h"

void live_stream_serve(struct http_request *request);

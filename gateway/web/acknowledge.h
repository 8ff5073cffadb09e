/* The one request that changes something: acknowledging alarms, from our own page only. */
#pragma once

#include "gateway/web/request.h"

#define ACKNOWLEDGE_PATH "/api/acknowledge"

/* For a POST whose password has been checked. */
void acknowledge_serve(struct http_request *request);

/* dygraphs, from the system's package. It is read at each request, so that an upgrade needs no restart. */
#pragma once

#include "gateway/web/request.h"

void chart_library_serve_script(struct http_request *request);
void chart_library_serve_style(struct http_request *request);

/* What is served at which address. */
#pragma once

#include "gateway/web/request.h"

void routes_serve(struct http_request *request, const char *path);

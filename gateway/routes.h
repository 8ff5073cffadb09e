/* What is served at which address. */
#pragma once

#include "gateway/http_request.h"

void routes_serve(struct http_request *request, const char *path);

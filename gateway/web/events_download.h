/* The journal as a CSV download, fetched from cimd a page at a time as the client takes it. */
#pragma once

#include "gateway/web/request.h"

void events_download_serve(struct http_request *request);

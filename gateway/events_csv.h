/* The journal as a CSV download, fetched from cimd a page at a time as the client takes it. */
#pragma once

#include "gateway/http_request.h"

void events_csv_serve(struct http_request *request);

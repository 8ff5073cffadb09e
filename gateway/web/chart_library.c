#include "gateway/web/chart_library.h"

#include <stdio.h>

#define FOLDER "/usr/share/javascript/dygraphs/"

enum { MAX_FILE = 4 * 1024 * 1024 };

static void serve_file(struct http_request *request, const char *path, const char *type)
{
    const char *problem = buffer_read_file(&request->output, path, MAX_FILE);
    if (!problem) {
        http_reply(request, type);
        return;
    }
    char why[300];
    snprintf(why, sizeof why, "cannot read %s: %s; install libjs-dygraphs", path, problem);
    http_refuse(request, MHD_HTTP_NOT_FOUND, why);
}

void chart_library_serve_script(struct http_request *request)
{
    serve_file(request, FOLDER "dygraph.min.js", "text/javascript; charset=utf-8");
}

void chart_library_serve_style(struct http_request *request)
{
    serve_file(request, FOLDER "dygraph.min.css", "text/css; charset=utf-8");
}

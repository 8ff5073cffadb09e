#include "gateway/web/events_download.h"

#include "client/event_csv.h"
#include "client/json_values.h"
#include "client/read_methods.h"

enum { PAGE_SIZE = 1000 };

static void begin_download(struct http_request *request)
{
    event_csv_heading(&request->output, &EVENT_CSV_FOR_SPREADSHEETS);
    http_reply_in_pieces(request, "text/csv; charset=utf-8");
    MHD_add_response_header(request->response, MHD_HTTP_HEADER_CONTENT_DISPOSITION,
                            "attachment; filename=\"events.csv\"");
}

static void on_page(void *context, const struct rpc_answer *answer)
{
    struct http_request *request = context;
    if (http_refuse_if_failed(request, answer))
        return;
    if (!request->response)
        begin_download(request);
    json_t *page = json_slice_parse(answer->result), *events = json_object_get(page, "events");
    for (size_t i = 0; i < json_array_size(events); i++) {
        json_t *event = json_array_get(events, i);
        json_object_set(request->state, "after", json_object_get(event, "id"));
        event_csv_row(&request->output, &EVENT_CSV_FOR_SPREADSHEETS, event);
    }
    if (!flag_at(page, "more"))
        request->ending = page ? HTTP_COMPLETE : HTTP_BROKEN;
    json_decref(page);
    http_resume(request);
}

static void ask_for_page(struct http_request *request)
{
    http_ask_daemon(request, &METHOD_EVENTS, json_incref(request->state), on_page);
}

static void release(struct http_request *request)
{
    json_decref(request->state);
}

void events_download_serve(struct http_request *request)
{
    static const char *const names[] = {"points", "after", "before", "since", "until", NULL};
    static const struct http_producer producer = {.produce = ask_for_page, .release = release};
    request->state = http_parameters(request, names);
    if (!request->state)
        return;
    request->producer = &producer;
    json_object_set_new(request->state, "limit", json_integer(PAGE_SIZE));
    ask_for_page(request);
}

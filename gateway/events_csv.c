#include "gateway/events_csv.h"

#include <stdlib.h>

#include "common/arena.h"

enum { PAGE_SIZE = 1000 };

/* An event's other fields go into a last column, as JSON. */
static const char *const columns[] = {"id",      "time",    "kind",   "point", "value",      "previous",
                                      "quality", "outcome", "reason", "user",  "device_time"};

static void append_cell(struct buffer *out, const json_t *value)
{
    if (json_is_string(value)) {
        buffer_csv_text(out, json_string_value(value));
    } else if (value && !json_is_null(value)) {
        char *text = json_compact(value);
        /* A negative number is no formula, and must stay a number. */
        (json_is_number(value) ? buffer_puts : buffer_csv_text)(out, text);
        free(text);
    }
}

static void append_row(struct buffer *out, json_t *event)
{
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        append_cell(out, json_object_get(event, columns[i]));
        buffer_puts(out, ",");
        json_object_del(event, columns[i]);
    }
    append_cell(out, json_object_size(event) ? event : NULL);
    buffer_puts(out, "\r\n");
}

static void begin_download(struct http_request *request)
{
    /* Without the byte-order mark, Excel reads UTF-8 as the local code page. */
    buffer_puts(&request->output, "\xEF\xBB\xBF");
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        buffer_printf(&request->output, "%s,", columns[i]);
    buffer_puts(&request->output, "details\r\n");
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
        append_row(&request->output, event);
    }
    if (!json_is_true(json_object_get(page, "more")))
        request->ending = page ? HTTP_COMPLETE : HTTP_BROKEN;
    json_decref(page);
    http_resume(request);
}

static void ask_for_page(struct http_request *request)
{
    http_ask_daemon(request, RPC_EVENTS, json_incref(request->state), on_page);
}

static void release(struct http_request *request)
{
    json_decref(request->state);
}

void events_csv_serve(struct http_request *request)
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

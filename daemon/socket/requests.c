/* JSON-RPC 2.0: from a line to a method, and the envelope of each answer. */
#include <stdarg.h>
#include <string.h>

#include "common/text.h"
#include "daemon/socket/server.h"

static const struct {
    const char *name;
    method *call;
} methods[] = {
    {"get", method_get},
    {"read", method_read},
    {"subscribe", method_subscribe},
    {"unsubscribe", method_unsubscribe},
    {"describe", method_describe},
    {"commands", method_commands},
    {"status", method_status},
    {"events", method_events},
    {"select", method_select},
    {"operate", method_operate},
    {"cancel", method_cancel},
    {"raw", method_raw},
    {"trace", method_trace},
    {"reload", method_reload},
};

static int append_piece(const char *bytes, size_t length, void *out)
{
    buffer_append(out, bytes, length);
    return 0;
}

void append_json(struct buffer *out, json_t *value)
{
    json_dump_callback(value, append_piece, out, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    json_decref(value);
}

void append_member(struct buffer *out, const char *name, const char *text)
{
    if (!text)
        return;
    buffer_printf(out, ",\"%s\":", name);
    buffer_json_string(out, text);
}

static struct buffer *begin(struct client *client, const char *member)
{
    struct buffer *out = &client->output;
    client->answer_start = out->length;
    if (client->id) {
        buffer_puts(out, !client->batch ? "" : client->line_open ? "," : "[");
        buffer_puts(out, "{\"jsonrpc\":\"2.0\",\"id\":");
        append_json(out, json_incref(client->id));
        buffer_printf(out, ",\"%s\":", member);
        client->line_open = true;
    }
    client->answering = true;
    return out;
}

struct buffer *answer_begin(struct client *client)
{
    return begin(client, "result");
}

/* A notification is carried out like any request, but what it would answer is cut off. */
void answer_trim(struct client *client)
{
    if (client->answering && !client->id)
        client->output.length = client->answer_start;
}

void answer_end(struct client *client)
{
    buffer_puts(&client->output, client->batch ? "}" : "}\n");
    answer_trim(client);
    client->line_open = client->line_open && client->batch;
    json_decref(client->id);
    client->id = client->pending = NULL;
    client->job = NULL;
    client->busy = client->answering = false;
    client_wake(client);
}

void answer_result(struct client *client, json_t *result)
{
    append_json(answer_begin(client), result);
    answer_end(client);
}

void answer_error(struct client *client, int code, const char *format, ...)
{
    char message[32 * 1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    struct buffer *out = begin(client, "error"), text = {0};
    for (char *rest = NULL, *line = strtok_r(message, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        char printable[1400];
        buffer_printf(&text, "%s%s", text.length ? "\n" : "",
                      text_printable(printable, sizeof printable, line, strlen(line)));
    }
    buffer_printf(out, "{\"code\":%d,\"message\":", code);
    buffer_json_string(out, buffer_text(&text));
    buffer_puts(out, "}");
    buffer_free(&text);
    answer_end(client);
}

bool take_patterns(struct client *client, json_t *params, struct selection *selection)
{
    const char *wrong = selection_parse(selection, json_object_get(params, "points"));
    if (wrong)
        answer_error(client, ERROR_PARAMETERS, "%s", wrong);
    return !wrong;
}

bool take_parameters(struct client *client, json_t *params, const char *format, ...)
{
    json_error_t error;
    va_list arguments;
    va_start(arguments, format);
    bool taken = json_vunpack_ex(params, &error, JSON_STRICT, format, arguments) == 0;
    va_end(arguments);
    if (!taken)
        answer_error(client, ERROR_PARAMETERS, "wrong parameters: %s", error.text);
    return taken;
}

static void reject(struct client *client, int code, const char *message)
{
    client->id = client->id ? client->id : json_null();
    answer_error(client, code, "%s", message);
}

static void dispatch(struct client *client, json_t *request)
{
    json_t *id = json_object_get(request, "id"), *params = json_object_get(request, "params");
    const char *name = json_string_value(json_object_get(request, "method"));
    const char *version = json_string_value(json_object_get(request, "jsonrpc"));
    bool sound_id = !id || json_is_string(id) || json_is_number(id) || json_is_null(id);
    client->id = sound_id ? json_incref(id) : NULL;
    client->busy = true;
    if (!name || !version || strcmp(version, "2.0") != 0 || !sound_id) {
        reject(client, ERROR_NOT_A_REQUEST,
               "a request is an object with \"jsonrpc\": \"2.0\", a method and an id");
        return;
    }
    size_t i = 0;
    while (i < COUNT_OF(methods) && strcmp(methods[i].name, name) != 0)
        i++;
    json_t *none = json_object();
    if (i == COUNT_OF(methods))
        answer_error(client, ERROR_NO_METHOD, "there is no method '%.60s'", name);
    else if (json_is_object(params))
        methods[i].call(client, params);
    else if (!params || json_is_null(params) || (json_is_array(params) && !json_array_size(params)))
        methods[i].call(client, none);
    else
        answer_error(client, ERROR_PARAMETERS, "params must be an object");
    json_decref(none);
}

static void continue_batch(struct client *client)
{
    if (client->batch_index < json_array_size(client->batch)) {
        dispatch(client, json_array_get(client->batch, client->batch_index++));
        return;
    }
    buffer_puts(&client->output, client->line_open ? "]\n" : "");
    json_decref(client->batch);
    client->batch = NULL;
    client->line_open = false;
}

bool client_take_request(struct client *client)
{
    if (client->batch) {
        continue_batch(client);
        return true;
    }
    const char *line;
    size_t length;
    enum json_line found = json_lines_next(&client->input, &line, &length);
    if (found == JSON_LINE_TOO_LONG) {
        reject(client, ERROR_NOT_A_REQUEST, "the request is longer than 256 KiB");
        client->closing = true;
    }
    if (found != JSON_LINE_READY)
        return false;
    json_error_t error;
    json_t *request = json_loadb(line, length, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &error);
    if (json_array_size(request)) {
        client->batch = request;
        client->batch_index = 0;
        return true;
    }
    char message[64];
    /* Not jansson's own text, which quotes the input, and that may be a password. */
    snprintf(message, sizeof message, "not valid JSON, at byte %d", error.position);
    if (request)
        dispatch(client, request);
    else
        reject(client, ERROR_NOT_JSON, message);
    json_decref(request);
    return true;
}

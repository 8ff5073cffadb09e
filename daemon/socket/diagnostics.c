/* The methods that show the wire itself: raw and trace. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "daemon/line.h"
#include "daemon/socket/server.h"

struct raw_call {
    struct raw_read read;
    struct client *client; /* NULL once it is gone */
};

/* With no name, the only Modbus port. NULL after answering with an error. */
static struct line *find_line(struct client *client, const char *name)
{
    struct line *found = NULL;
    size_t count = 0;
    char storage[1024];
    struct buffer names = BUFFER_ON(storage);
    for (struct line *line = client->server->site->lines; line; line = line->next) {
        if (line->retiring)
            continue;
        buffer_printf(&names, "%s%s", names.length ? ", " : "", line->config->name);
        if (name ? strcmp(name, line->config->name) == 0 : line->config->link == LINK_MODBUS) {
            found = line;
            count++;
        }
    }
    if (count != 1)
        answer_error(client, ERROR_PARAMETERS, "%s; the ports are: %s",
                     name ? "there is no such port" : "name a port", storage);
    return count == 1 ? found : NULL;
}

static void abandon_raw(void *pending)
{
    ((struct raw_call *)pending)->client = NULL;
}

static void on_raw_reply(struct raw_read *read, const struct reply *reply, const struct line *line)
{
    struct client *client = ((struct raw_call *)read)->client;
    const struct block_def block = {read->request.bytes[0], 0, get_be16(read->request.bytes + 3)};
    free(read);
    if (!client)
        return;
    struct buffer *out = answer_begin(client);
    buffer_printf(out, "{\"result\":\"%s\",\"echo\":%s", result_names[reply->result],
                  line->link.echo == ECHO_PRESENT ? "true" : "false");
    if (reply->result == RESULT_OK) {
        buffer_puts(out, ",\"values\":[");
        for (unsigned i = 0; reply->length && i < block.count; i++)
            buffer_printf(out, "%s%u", i ? "," : "",
                          sample_at(&(struct sample){NULL, &block, reply->data}, i));
        buffer_puts(out, "]");
    } else if (reply->result == RESULT_EXCEPTION) {
        buffer_printf(out, ",\"exception\":%u", reply->exception);
        append_member(out, "reason", exception_text(reply->exception));
    } else {
        append_member(out, "reason",
                      line->state == LINE_DOWN ? line->reason : health_reason(NULL, reply->result));
    }
    buffer_puts(out, "}");
    answer_end(client);
}

/* Any unit on the line may be an alias of a CIM that is not configured under that address. */
static bool reads_secret(const struct line *line, uint8_t unit, unsigned address, unsigned count)
{
    const struct device *addressed = line_device_at(line, unit);
    for (const struct device *device = line->devices; device; device = device->next_on_line)
        if ((!addressed || device == addressed) && raw_touches_secret(device, false, address, count))
            return true;
    return false;
}

void method_raw(struct client *client, json_t *params)
{
    const char *port = NULL, *table;
    json_int_t unit, address = 0, count = 1, timeout = 0;
    if (!take_parameters(client, params, "{s?s sI ss s?I s?I s?I}", "port", &port, "unit", &unit, "table",
                         &table, "address", &address, "count", &count, "timeout_ms", &timeout))
        return;
    struct line *line = find_line(client, port);
    if (!line)
        return;
    unsigned function =
        same_word(table, "loopback") ? FC_LOOPBACK : (unsigned)(parse_choice(table, modbus_tables) + 1);
    json_int_t most = function_reads_bits(function) ? MAX_READ_BITS : MAX_READ_REGISTERS;
    bool in_range = function == FC_LOOPBACK || (address >= 0 && address <= UINT16_MAX && count >= 1 &&
                                                count <= most && address + count <= UINT16_MAX + 1);
    const char *wrong = line->config->link != LINK_MODBUS ? "that port does not speak Modbus"
                        : !function                       ? "table must be coil, discrete, input or holding"
                        : unit < 1 || unit > UINT8_MAX    ? "unit must be from 1 to 255"
                        : !in_range
                            ? "addresses run from 0 to 65535; read 1 to 125 registers, or 1 to 2000 bits"
                        : timeout < 0 || timeout > 10000 ? "timeout_ms must be at most 10000"
                                                         : NULL;
    if (wrong) {
        answer_error(client, ERROR_PARAMETERS, "%s", wrong);
    } else if (function == FC_READ_HOLDING &&
               reads_secret(line, (uint8_t)unit, (unsigned)address, (unsigned)count)) {
        answer_error(client, ERROR_FORBIDDEN, "those registers hold passwords, which are never shown");
    } else {
        struct raw_call *call = must_alloc(sizeof *call);
        call->client = client;
        call->read = (struct raw_read){
            .request = function == FC_LOOPBACK ? pdu_loopback()
                                               : pdu_read(function, (unsigned)address, (unsigned)count),
            .timeout = timeout * MILLISECOND,
            .done = on_raw_reply};
        call->read.request.unit = (uint8_t)unit;
        client->pending = call;
        client->abandon = abandon_raw;
        line_read_raw(line, &call->read);
    }
}

void trace_end(struct client *client)
{
    struct site *site = client->server->site;
    free(client->traced_port);
    client->traced_port = NULL;
    site->traced = false;
    for (const struct client *other = client->server->clients; other; other = other->next)
        site->traced = site->traced || other->traced_port;
}

void method_trace(struct client *client, json_t *params)
{
    const char *port = NULL;
    if (!take_parameters(client, params, "{s?s}", "port", &port) || (port && !find_line(client, port)))
        return;
    trace_end(client);
    client->traced_port = strdup(port ? port : "");
    client->server->site->traced = true;
    answer_result(client, json_true());
}

static void append_frame(const struct frame *frame, uint64_t missed, struct buffer *out)
{
    char time[TIME_TEXT_SIZE];
    buffer_printf(out, "{\"jsonrpc\":\"2.0\",\"method\":\"frame\",\"params\":{\"time\":\"%s\"",
                  format_time(time, frame->time));
    append_member(out, "port", frame->port);
    append_member(out, "device", frame->device);
    append_member(out, "direction", frame->heard ? "rx" : "tx");
    append_member(out, "protocol", frame->protocol);
    append_member(out, "meaning", frame->meaning);
    buffer_puts(out, ",\"bytes\":\"");
    for (size_t i = 0; i < frame->length; i++)
        buffer_printf(out, "%02x", frame->bytes[i]);
    buffer_puts(out, "\"");
    if (frame->latency >= 0)
        buffer_printf(out, ",\"reply_ms\":%.1f", (double)frame->latency / (double)MILLISECOND);
    if (missed)
        buffer_printf(out, ",\"missed\":%" PRIu64, missed);
    buffer_puts(out, "}}\n");
}

void server_trace(struct server *server, const struct frame *frame)
{
    for (struct client *client = server->clients; client; client = client->next) {
        if (!client->traced_port || (*client->traced_port && strcmp(client->traced_port, frame->port) != 0))
            continue;
        bool has_room = client->output.length < OUTPUT_LIMIT && client_can_be_notified(client);
        if (has_room)
            append_frame(frame, client->missed_frames, &client->output);
        client->missed_frames = has_room ? 0 : client->missed_frames + 1;
    }
    server_flush_soon(server);
}

#include "gateway/modbus/output.h"

#include <stdlib.h>

#include "common/log.h"

enum { MAX_CLIENTS = 64, KEEPALIVE_SECONDS = 60, EXCEPTION_FLAG = 0x80 };

/* Places in a frame. Its length field counts from the unit on. */
enum { AT_PROTOCOL = 2, AT_LENGTH = 4, AT_UNIT = 6, AT_FUNCTION = 7, READ_REQUEST_LENGTH = 12 };

struct modbus_client {
    uv_tcp_t tcp;
    struct modbus_output *output;
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH];
    size_t received;
    bool has_asked;
    char input[512]; /* small, so that a client that floods gets no more than its turn */
    TAILQ_ENTRY(modbus_client) clients;
};

static void free_client(uv_handle_t *tcp)
{
    free(tcp->data);
}

static void drop_client(struct modbus_client *client)
{
    TAILQ_REMOVE(&client->output->clients, client, clients);
    client->output->client_count--;
    uv_close((uv_handle_t *)&client->tcp, free_client);
}

/* Returns what libmodbus does: -1 if the whole answer could not be sent at once. */
static int answer(struct modbus_output *output, const uint8_t *frame, size_t length)
{
    const uint8_t *pdu = frame + AT_FUNCTION;
    if (pdu[0] < MODBUS_FC_READ_COILS || pdu[0] > MODBUS_FC_READ_INPUT_REGISTERS)
        return modbus_reply_exception(output->modbus, frame, MODBUS_EXCEPTION_ILLEGAL_FUNCTION);

    bool bits = pdu[0] <= MODBUS_FC_READ_DISCRETE_INPUTS;
    int address = MODBUS_GET_INT16_FROM_INT8(pdu, 1), count = MODBUS_GET_INT16_FROM_INT8(pdu, 3);
    /* modbus_reply would sleep before it refuses a wrong count. */
    if (length != READ_REQUEST_LENGTH || count < 1 ||
        count > (bits ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ_REGISTERS))
        return modbus_reply_exception(output->modbus, frame, MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE);

    uint16_t words[MODBUS_MAX_READ_BITS];
    unsigned exception = register_map_read(&output->config->map, &output->feed->mirror, bits,
                                           (unsigned)address, (unsigned)count, words);
    if (exception)
        return modbus_reply_exception(output->modbus, frame, exception);

    uint8_t flags[MODBUS_MAX_READ_BITS];
    for (int i = 0; i < count; i++)
        flags[i] = (uint8_t)words[i];
    modbus_mapping_t window = {
        .tab_bits = flags, .tab_input_bits = flags, .tab_registers = words, .tab_input_registers = words};
    window.start_bits = window.start_input_bits = window.start_registers = window.start_input_registers =
        address;
    window.nb_bits = window.nb_input_bits = window.nb_registers = window.nb_input_registers = count;
    return modbus_reply(output->modbus, frame, (int)length, &window);
}

static bool serve_frame(struct modbus_client *client, size_t length)
{
    struct modbus_output *output = client->output;
    uv_os_fd_t fd;
    if (client->frame[AT_FUNCTION] & EXCEPTION_FLAG || uv_fileno((uv_handle_t *)&client->tcp, &fd) < 0)
        return false;
    client->has_asked = true;
    TAILQ_REMOVE(&output->clients, client, clients);
    TAILQ_INSERT_TAIL(&output->clients, client, clients);
    modbus_set_socket(output->modbus, fd);
    return answer(output, client->frame, length) >= 0;
}

/* False if the stream is not Modbus TCP, or the client does not take its answers. */
static bool take_byte(struct modbus_client *client, uint8_t byte)
{
    client->frame[client->received++] = byte;
    if (client->received < AT_UNIT)
        return true;
    size_t whole = AT_UNIT + (size_t)MODBUS_GET_INT16_FROM_INT8(client->frame, AT_LENGTH);
    if (MODBUS_GET_INT16_FROM_INT8(client->frame, AT_PROTOCOL) || whole <= AT_FUNCTION ||
        whole > sizeof client->frame)
        return false;
    if (client->received < whole)
        return true;
    client->received = 0;
    return serve_frame(client, whole);
}

static void lend_input(uv_handle_t *tcp, size_t suggested, uv_buf_t *buffer)
{
    (void)suggested;
    struct modbus_client *client = tcp->data;
    *buffer = uv_buf_init(client->input, sizeof client->input);
}

static void on_input(uv_stream_t *tcp, ssize_t count, const uv_buf_t *buffer)
{
    struct modbus_client *client = tcp->data;
    bool healthy = count >= 0;
    for (ssize_t i = 0; healthy && i < count; i++)
        healthy = take_byte(client, (uint8_t)buffer->base[i]);
    if (!healthy)
        drop_client(client);
}

/* Connections that stall must neither keep a master out nor push out one that is polling. */
static struct modbus_client *most_idle_client(struct modbus_output *output)
{
    struct modbus_client *first = TAILQ_FIRST(&output->clients);
    for (struct modbus_client *client = first; client; client = TAILQ_NEXT(client, clients))
        if (!client->has_asked)
            return client;
    return first;
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct modbus_output *output = listener->data;
    if (status < 0)
        return;
    if (output->client_count == MAX_CLIENTS)
        drop_client(most_idle_client(output));
    struct modbus_client *client = must_alloc(sizeof *client);
    client->output = output;
    uv_tcp_init(listener->loop, &client->tcp);
    client->tcp.data = client;
    TAILQ_INSERT_TAIL(&output->clients, client, clients);
    output->client_count++;
    uv_tcp_nodelay(&client->tcp, 1);
    uv_stream_t *stream = (uv_stream_t *)&client->tcp;
    if (uv_accept(listener, stream) < 0 || uv_read_start(stream, lend_input, on_input) < 0)
        drop_client(client);
    else
        uv_tcp_keepalive(&client->tcp, 1, KEEPALIVE_SECONDS);
}

/* To the master, a mistyped name looks just like a device that is off. */
static void report_missing_points(uv_prepare_t *handle)
{
    struct modbus_output *output = handle->data;
    if (output->layout_checked == output->feed->layouts)
        return;
    output->layout_checked = output->feed->layouts;
    const struct list *entries = &output->config->map.entries;
    const struct map_entry *first = NULL;
    size_t missing = 0;
    for (size_t i = 0; i < entries->count; i++) {
        const struct map_entry *entry = (const struct map_entry *)entries->items + i;
        if (mirror_find(&output->feed->mirror, entry->point))
            continue;
        missing++;
        if (!first)
            first = entry;
    }
    if (first)
        log_line(LOG_WARNING, "%s:%u:%u: cimd has no point %s (%zu missing in all; --print-map lists them)",
                 first->origin.file, first->origin.line, first->origin.column, first->point, missing);
}

bool modbus_output_start(struct modbus_output *output, uv_loop_t *loop, const struct modbus_config *config,
                         const struct feed *feed)
{
    char address[LISTENER_TEXT_SIZE];
    int fd = listener_open(&config->address, "modbus_tcp", address);
    if (fd < 0)
        return false;
    *output = (struct modbus_output){.config = config, .feed = feed, .modbus = modbus_new_tcp(NULL, 0)};
    TAILQ_INIT(&output->clients);
    uv_tcp_init(loop, &output->listener);
    uv_prepare_init(loop, &output->before_sleep);
    output->listener.data = output->before_sleep.data = output;
    uv_tcp_open(&output->listener, fd);
    uv_listen((uv_stream_t *)&output->listener, SOMAXCONN, on_connection);
    uv_prepare_start(&output->before_sleep, report_missing_points);
    log_line(LOG_INFO, "Modbus TCP at %s", address);
    return true;
}

void modbus_output_stop(struct modbus_output *output)
{
    while (!TAILQ_EMPTY(&output->clients))
        drop_client(TAILQ_FIRST(&output->clients));
    uv_close((uv_handle_t *)&output->listener, NULL);
    uv_close((uv_handle_t *)&output->before_sleep, NULL);
    modbus_free(output->modbus);
}

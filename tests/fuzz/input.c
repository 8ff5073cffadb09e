#include "tests/fuzz/input.h"

#include "protocols/modbus_tcp.h"

static const uint8_t *rest;
static size_t left;

void input_begin(const uint8_t *data, size_t size)
{
    rest = data;
    left = size;
}

size_t input_left(void)
{
    return left;
}

uint8_t input_byte(void)
{
    if (!left)
        return 0;
    left--;
    return *rest++;
}

void input_append(struct buffer *out, size_t length)
{
    while (length--)
        buffer_append(out, &(uint8_t){input_byte()}, 1);
}

void input_append_until(struct buffer *out, uint8_t end)
{
    for (uint8_t byte; left && (byte = input_byte()) != end;)
        buffer_append(out, &byte, 1);
}

/* Most choices give a good reply, so that plain text gets deep into a driver. */
enum { SILENCE = 0xff, EXCEPTION = 0xfe, NOISE = 0xfd, FIRST_FILLED = 0x80 };

static void append_pdu(const uint8_t *pdu, uint8_t choice, struct buffer *reply)
{
    if (choice == EXCEPTION) {
        buffer_append(reply, (uint8_t[]){pdu[0] | FC_EXCEPTION, input_byte() % 16}, 2);
    } else if (function_reads(pdu[0])) {
        size_t size = read_size(pdu[0], get_be16(pdu + 3));
        buffer_append(reply, (uint8_t[]){pdu[0], (uint8_t)size}, 2);
        for (; choice >= FIRST_FILLED && size; size--)
            buffer_append(reply, &(uint8_t){choice % 4}, 1);
        input_append(reply, size);
    } else {
        buffer_append(reply, pdu, 5);
    }
}

void respond_from_input(const uint8_t *request, size_t length, struct buffer *reply)
{
    const struct port_config *port = rig.line->config;
    size_t header = port->framing == FRAMING_MODBUS_TCP ? MBAP_HEADER : 1;
    uint8_t choice = input_byte();
    if (choice == SILENCE)
        return;
    if (choice == NOISE || port->link != LINK_MODBUS) {
        input_append(reply, choice == NOISE ? input_byte() : length + 1);
        return;
    }
    buffer_append(reply, request, header);
    append_pdu(request + header, choice, reply);
    if (header == MBAP_HEADER)
        put_be16((uint8_t *)reply->data + 4, (unsigned)reply->length - 6);
    else
        append_crc(reply);
}

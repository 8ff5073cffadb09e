#include "tests/fuzz/tampering.h"

#include <string.h>

#include "protocols/modbus_tcp.h"
#include "tests/fuzz/input.h"
#include "tests/fuzz/rig.h"

enum { CRC_LENGTH = 2, DATA_OFFSET = 2 };

enum change { ONE_BYTE, ONE_WORD, SOME_BYTES, ALL_ALIKE, EXCEPTION, SILENCE, NOISE, TWICE, CHANGE_COUNT };

static bool is_modbus_tcp(void)
{
    return line_config(rig.line)->framing == FRAMING_MODBUS_TCP;
}

static size_t header_length(void)
{
    return is_modbus_tcp() ? MBAP_HEADER : 1;
}

static void seal(struct buffer *frame)
{
    if (is_modbus_tcp())
        put_be16((uint8_t *)frame->data + 4, (unsigned)frame->length - 6);
    else
        append_crc(frame);
}

static void overwrite(char *data, size_t size, size_t count)
{
    for (size_t at = input_byte() % size; count && at < size; count--)
        data[at++] = (char)input_byte();
}

static void change_pdu(struct buffer *frame, enum change change)
{
    if (!is_modbus_tcp())
        frame->length -= CRC_LENGTH;
    char *pdu = frame->data + header_length(), *data = pdu + DATA_OFFSET;
    size_t size = frame->length - header_length() - DATA_OFFSET;
    if (change == EXCEPTION || !size) {
        pdu[0] = (char)(pdu[0] | FC_EXCEPTION);
        pdu[1] = (char)(input_byte() % 16);
        frame->length -= size;
    } else if (change == ALL_ALIKE) {
        memset(data, input_byte(), size);
    } else if (change == SOME_BYTES) {
        overwrite(data, size, input_byte() % 32);
    } else {
        overwrite(data, size, change == ONE_WORD ? 2 : 1);
    }
    seal(frame);
}

static void repeat(struct buffer *frame)
{
    struct buffer copy = {0};
    buffer_append(&copy, frame->data, frame->length);
    buffer_append(frame, copy.data, copy.length);
    buffer_free(&copy);
}

void tamper_once(struct buffer *heard)
{
    enum change change = input_byte() % CHANGE_COUNT;
    bool is_a_frame = heard->length >= header_length() + DATA_OFFSET + (is_modbus_tcp() ? 0 : CRC_LENGTH);
    rig.tamper = NULL;
    if (change == SILENCE) {
        buffer_clear(heard);
    } else if (change == NOISE || !is_a_frame) {
        buffer_clear(heard);
        input_append(heard, input_byte() % 32);
    } else if (change == TWICE) {
        repeat(heard);
    } else {
        change_pdu(heard, change);
    }
}

void answer_from_input(const struct buffer *request, struct buffer *reply)
{
    if (line_config(rig.line)->link != LINK_MODBUS)
        return;
    const uint8_t *pdu = (const uint8_t *)request->data + header_length();
    buffer_append(reply, request->data, header_length());
    if (function_reads(pdu[0])) {
        size_t size = read_size(pdu[0], get_be16(pdu + 3));
        buffer_append(reply, (uint8_t[]){pdu[0], (uint8_t)size}, 2);
        input_append(reply, size);
    } else {
        buffer_append(reply, pdu, 5);
    }
    seal(reply);
}

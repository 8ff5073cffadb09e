#include "sim/exchange.h"

#include <string.h>

#include "sim/device.h"

/* CRC-16/MODBUS, four bits at a time. Over a frame that ends in its CRC it gives 0. */
uint16_t frame_check(const uint8_t *bytes, size_t length)
{
    static const uint16_t nibbles[] = {0x0000, 0xcc01, 0xd801, 0x1400, 0xf001, 0x3c00, 0x2800, 0xe401,
                                       0xa001, 0x6c00, 0x7800, 0xb401, 0x5000, 0x9c01, 0x8801, 0x4400};
    unsigned check = 0xffff;
    for (size_t i = 0; i < length; i++) {
        check ^= bytes[i];
        check = check >> 4 ^ nibbles[check & 15];
        check = check >> 4 ^ nibbles[check & 15];
    }
    return (uint16_t)check;
}

uint16_t text_register(const char *text, size_t index)
{
    return 2 * index < strlen(text) ? word_of(text[2 * index], text[2 * index + 1]) : 0;
}

void exchange_open(struct exchange *exchange, uint8_t unit, const uint8_t *request, size_t length)
{
    *exchange =
        (struct exchange){.unit = unit, .function = request[0], .request = request, .request_length = length};
    if (length < 5)
        return;
    bool single = request[0] == WRITE_COIL || request[0] == WRITE_REGISTER;
    exchange->address = word_at(request + 1);
    exchange->count = single ? 1 : word_at(request + 3);
    exchange->data = request + (single ? 3 : 6);
}

enum sim_table exchange_table(const struct exchange *exchange)
{
    switch (exchange->function) {
    case READ_COILS:
    case WRITE_COIL:
    case WRITE_COILS:
        return SIM_COIL;
    case READ_DISCRETES:
        return SIM_DISCRETE;
    case READ_INPUTS:
        return SIM_INPUT;
    default:
        return SIM_HOLDING;
    }
}

static size_t data_bytes(const struct exchange *exchange)
{
    return exchange_table(exchange) < SIM_INPUT ? (exchange->count + 7U) / 8 : exchange->count * 2U;
}

bool exchange_is_well_formed(const struct exchange *exchange)
{
    size_t bytes = data_bytes(exchange);
    if (exchange->function == WRITE_COILS || exchange->function == WRITE_REGISTERS)
        return bytes && exchange->request_length == 6 + bytes && exchange->request[5] == bytes;
    if (exchange->request_length != 5)
        return false;
    if (exchange->function == WRITE_COIL)
        return written_word(exchange, 0) == 0 || written_word(exchange, 0) == COIL_ON;
    return bytes && bytes <= 250;
}

enum verdict answer_read(struct sim_device *device, struct exchange *exchange, unsigned first)
{
    if (!exchange_is_well_formed(exchange))
        return BAD_VALUE;
    enum sim_table table = exchange_table(exchange);
    uint8_t *data = exchange->reply + 2;
    memset(data, 0, data_bytes(exchange));
    for (unsigned i = 0; i < exchange->count; i++) {
        uint16_t value;
        if (first + i > UINT16_MAX || !model_read(device, table, first + i, &value))
            return BAD_ADDRESS;
        if (table >= SIM_INPUT)
            put_word(data + 2 * i, value);
        else if (value)
            data[i / 8] |= (uint8_t)(1U << i % 8);
    }
    exchange->reply[0] = exchange->function;
    exchange->reply[1] = (uint8_t)data_bytes(exchange);
    exchange->reply_length = 2 + data_bytes(exchange);
    return ANSWERED;
}

static enum verdict repeat_request(struct exchange *exchange, size_t length)
{
    memcpy(exchange->reply, exchange->request, length);
    exchange->reply_length = length;
    return ANSWERED;
}

enum verdict answer_write(struct exchange *exchange)
{
    return repeat_request(exchange, 5);
}

enum verdict answer_diagnosis(struct exchange *exchange)
{
    if (exchange->request_length < 5)
        return BAD_VALUE;
    return exchange->address == 0 ? repeat_request(exchange, exchange->request_length) : BAD_FUNCTION;
}

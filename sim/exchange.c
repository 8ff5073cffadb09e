#include "sim/exchange.h"

#include <string.h>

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

bool exchange_writes(const struct exchange *exchange)
{
    uint8_t function = exchange->function;
    return function == WRITE_COIL || function == WRITE_REGISTER || function == WRITE_COILS ||
           function == WRITE_REGISTERS;
}

bool exchange_covers(const struct exchange *exchange, unsigned address)
{
    return address >= exchange->address && address - exchange->address < exchange->count;
}

size_t exchange_data_bytes(const struct exchange *exchange)
{
    return exchange_table(exchange) < SIM_INPUT ? (exchange->count + 7U) / 8 : exchange->count * 2U;
}

bool exchange_is_well_formed(const struct exchange *exchange)
{
    size_t bytes = exchange_data_bytes(exchange);
    if (exchange->function == WRITE_COILS || exchange->function == WRITE_REGISTERS)
        return bytes && exchange->request_length == 6 + bytes && exchange->request[5] == bytes;
    if (exchange->request_length != 5)
        return false;
    if (exchange->function == WRITE_COIL)
        return written_word(exchange, 0) == 0 || written_word(exchange, 0) == COIL_ON;
    return bytes && bytes <= 250;
}

void answer_exception(struct exchange *exchange, uint8_t code)
{
    exchange->reply[0] = exchange->function | 0x80;
    exchange->reply[1] = code;
    exchange->reply_length = 2;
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

#include "protocols/modbus_pdu.h"

#include <string.h>

#include "common/arena.h"

enum { COIL_ON = 0xff00, HEADER_LENGTH = 5 };

const char *const modbus_tables[] = {"coil", "discrete", "holding", "input", NULL};

static struct request header(unsigned function, unsigned first, unsigned second)
{
    struct request request = {.length = HEADER_LENGTH, .bytes = {(uint8_t)function}};
    put_be16(request.bytes + 1, first);
    put_be16(request.bytes + 3, second);
    return request;
}

static struct request with_data(struct request request, const uint8_t *data, size_t size)
{
    request.bytes[HEADER_LENGTH] = (uint8_t)size;
    memcpy(request.bytes + PDU_WRITE_DATA_AT, data, size);
    request.length = (uint8_t)(PDU_WRITE_DATA_AT + size);
    return request;
}

struct request pdu_read(unsigned function, unsigned address, unsigned count)
{
    return header(function, address, count);
}

struct request pdu_write_coil(unsigned address, bool on)
{
    return header(FC_WRITE_COIL, address, on ? COIL_ON : 0);
}

struct request pdu_write_coils(unsigned address, bool on)
{
    return with_data(header(FC_WRITE_COILS, address, 1), &(uint8_t){on}, 1);
}

struct request pdu_write_register(unsigned address, unsigned value)
{
    return header(FC_WRITE_REGISTER, address, value);
}

struct request pdu_write_registers(unsigned address, const uint8_t *data, unsigned count)
{
    return with_data(header(FC_WRITE_REGISTERS, address, count), data, 2 * count);
}

struct request pdu_write_word(unsigned address, unsigned value)
{
    uint8_t data[2];
    put_be16(data, value);
    return pdu_write_registers(address, data, 1);
}

struct request pdu_loopback(void)
{
    return header(FC_LOOPBACK, 0, 0xa537);
}

bool pdu_writes(const struct request *request)
{
    unsigned function = request->bytes[0];
    /* The other diagnostics of function 8 can restart a device, or silence it. */
    bool is_loopback = function == FC_LOOPBACK && get_be16(request->bytes + 1) == 0;
    return !function_reads(function) && !is_loopback;
}

size_t pdu_reply_length(const struct request *request)
{
    unsigned function = request->bytes[0];
    return function_reads(function) ? 2 + read_size(function, get_be16(request->bytes + 3)) : HEADER_LENGTH;
}

bool pdu_accept(const struct request *request, const uint8_t *pdu, size_t length, struct reply *reply)
{
    unsigned function = request->bytes[0];
    if (length == 2 && pdu[0] == (function | FC_EXCEPTION)) {
        *reply = (struct reply){.result = RESULT_EXCEPTION, .exception = pdu[1]};
        return true;
    }
    if (length != pdu_reply_length(request) || pdu[0] != function)
        return false;
    if (!function_reads(function)) {
        if (memcmp(pdu, request->bytes, HEADER_LENGTH) != 0)
            return false;
        *reply = (struct reply){.result = RESULT_OK};
        return true;
    }
    if (pdu[1] != length - 2 && !request->any_byte_count)
        return false;
    *reply = (struct reply){.result = RESULT_OK, .data = pdu + 2, .length = length - 2};
    return true;
}

const char *exception_text(unsigned code)
{
    static const char *const texts[] = {
        [1] = "exception 1 (illegal function)",      [2] = "exception 2 (illegal data address)",
        [3] = "exception 3 (illegal data value)",    [4] = "exception 4 (device failure)",
        [5] = "exception 5 (still working)",         [6] = "exception 6 (busy)",
        [7] = "exception 7 (negative acknowledge)",  [8] = "exception 8 (memory error)",
        [10] = "exception 10 (gateway has no path)", [11] = "exception 11 (no reply behind the gateway)"};
    return code < COUNT_OF(texts) && texts[code] ? texts[code] : "an exception that Modbus does not define";
}

void pdu_describe(const struct request *request, struct buffer *out)
{
    unsigned function = request->bytes[0];
    unsigned address = get_be16(request->bytes + 1), second = get_be16(request->bytes + 3);
    if (function_reads(function))
        buffer_printf(out, "read %s %u x%u", modbus_tables[function - 1], address, second);
    else if (function == FC_WRITE_COIL)
        buffer_printf(out, "write coil %u %s", address, second ? "on" : "off");
    else if (function == FC_LOOPBACK)
        buffer_puts(out, "loopback");
    else
        buffer_printf(out, "write %s %u x%u", function == FC_WRITE_COILS ? "coil" : "holding", address,
                      function == FC_WRITE_REGISTER ? 1 : second);
    if (request->secret_from)
        buffer_puts(out, " (password masked)");
}

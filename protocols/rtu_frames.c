#include "protocols/rtu_frames.h"

#include <string.h>

enum { AT_FUNCTION = 1, AT_READ_SIZE = 2, AT_WRITE_SIZE = 6, SHORT_FRAME = 8 };

bool rtu_begins_with_frame(const uint8_t *bytes, size_t available, size_t length)
{
    return length <= available && length <= RTU_MAX && rtu_crc(bytes, length) == 0;
}

static size_t if_valid(const uint8_t *bytes, size_t available, size_t length)
{
    return rtu_begins_with_frame(bytes, available, length) ? length : 0;
}

static bool writes_several(unsigned function)
{
    return function == FC_WRITE_COILS || function == FC_WRITE_REGISTERS;
}

static bool is_answered_by_its_copy(unsigned function)
{
    return function == FC_WRITE_COIL || function == FC_WRITE_REGISTER || function == FC_LOOPBACK;
}

size_t rtu_request_length(const uint8_t *bytes, size_t available)
{
    if (available < SHORT_FRAME)
        return 0;
    unsigned function = bytes[AT_FUNCTION];
    if (function_reads(function) || is_answered_by_its_copy(function))
        return if_valid(bytes, available, SHORT_FRAME);
    if (writes_several(function))
        return if_valid(bytes, available, SHORT_FRAME + 1u + bytes[AT_WRITE_SIZE]);
    return 0;
}

size_t rtu_reply_length(const uint8_t *bytes, size_t available)
{
    if (available < RTU_EXCEPTION_LENGTH || !bytes[0])
        return 0;
    unsigned function = bytes[AT_FUNCTION], asked = function & ~(unsigned)FC_EXCEPTION;
    if (!function_reads(asked) && !is_answered_by_its_copy(asked) && !writes_several(asked))
        return 0;
    if (function != asked)
        return if_valid(bytes, available, RTU_EXCEPTION_LENGTH);
    if (function_reads(function))
        return if_valid(bytes, available, RTU_OVERHEAD + 2u + bytes[AT_READ_SIZE]);
    return if_valid(bytes, available, SHORT_FRAME);
}

struct request rtu_request_of(const uint8_t *frame, size_t length)
{
    struct request request = {
        .unit = frame[0], .broadcast = !frame[0], .length = (uint8_t)(length - RTU_OVERHEAD)};
    memcpy(request.bytes, frame + 1, request.length);
    return request;
}

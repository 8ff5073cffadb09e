#include "sim/modbus_link.h"

#include <string.h>

#include "sim/modbus_request.h"
#include "sim/others.h"
#include "sim/units.h"

enum { INCOMPLETE = 0, GARBAGE = -1 };

/* Each of the next two returns the length of the request at the front, or one of the above. */
static int tcp_frame_length(const uint8_t *bytes, size_t length)
{
    if (length < TCP_HEADER)
        return INCOMPLETE;
    uint16_t following = word_at(bytes + 4);
    if (word_at(bytes + 2) != 0 || following < 2 || following > 1 + MAX_PDU)
        return GARBAGE;
    return length < (size_t)TCP_HEADER + following ? INCOMPLETE : TCP_HEADER + following;
}

static int rtu_frame_length(const uint8_t *bytes, size_t length)
{
    enum { SHORTEST = 4, LONGEST = 1 + MAX_PDU + CRC_LENGTH };
    if (length < SHORTEST)
        return INCOMPLETE;
    size_t expected = bytes[1] <= WRITE_REGISTER || bytes[1] == DIAGNOSE ? 8 : length;
    if (bytes[1] == WRITE_COILS || bytes[1] == WRITE_REGISTERS)
        expected = length > 6 ? 9U + bytes[6] : 9;
    if (expected > LONGEST)
        return GARBAGE;
    if (length < expected)
        return INCOMPLETE;
    if (frame_check(bytes, expected) == 0)
        return (int)expected;
    /* A real device frames by silence, so it also sees requests of an unusual length. */
    return length <= LONGEST && frame_check(bytes, length) == 0 ? (int)length : GARBAGE;
}

static void drop_incoming(struct sim_line *line, const char *why)
{
    line->bad_frames++;
    line_break_rule(line, SIM_RULE_BAD_FRAME, "%zu bytes %s", line->incoming.length, why);
    line_keep_frame(line, line->incoming.bytes, line->incoming.length, line->incoming.began.latest);
    line->incoming.length = 0;
}

static void handle_incoming(struct sim_line *line, struct moment when)
{
    uint8_t *bytes = line->incoming.bytes;
    while (line->incoming.length) {
        int length = line->protocol == PROTOCOL_MODBUS_TCP ? tcp_frame_length(bytes, line->incoming.length)
                                                           : rtu_frame_length(bytes, line->incoming.length);
        if (length == GARBAGE)
            drop_incoming(line, "were no request");
        if (length <= INCOMPLETE)
            return;
        modbus_request_handle(line, bytes, (size_t)length);
        line->incoming.length -= (size_t)length;
        memmove(bytes, bytes + length, line->incoming.length);
        line->incoming.began = when;
    }
}

static void feed(struct sim_line *line, const uint8_t *bytes, size_t length, struct moment when)
{
    if (line->incoming.length && line->protocol == PROTOCOL_RTU &&
        when.earliest > line->incoming.last_heard + line->gap)
        drop_incoming(line, "were followed by silence");
    line->incoming.last_heard = when.latest + (nanos)length * line->character;
    while (length) {
        if (!line->incoming.length)
            line->incoming.began = when;
        size_t room = MAX_FRAME - line->incoming.length;
        size_t taken = length < room ? length : room;
        memcpy(line->incoming.bytes + line->incoming.length, bytes, taken);
        line->incoming.length += taken;
        bytes += taken;
        length -= taken;
        handle_incoming(line, when);
    }
}

const struct link modbus_link = {.feed = feed, .deadline = others_deadline, .advance = others_advance};

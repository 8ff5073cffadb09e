#include "protocols/modbus_tcp.h"

#include <string.h>

enum { AT_ID = 0, AT_PROTOCOL = 2, AT_LENGTH = 4, AT_UNIT = 6 };

size_t mbap_frame(const struct request *request, uint16_t id, uint8_t frame[MBAP_MAX])
{
    put_be16(frame + AT_ID, id);
    put_be16(frame + AT_PROTOCOL, 0);
    put_be16(frame + AT_LENGTH, 1u + request->length);
    frame[AT_UNIT] = request->broadcast ? 0 : request->unit;
    memcpy(frame + MBAP_HEADER, request->bytes, request->length);
    return MBAP_HEADER + (size_t)request->length;
}

static enum mbap_state state_of(const struct mbap_receiver *receiver)
{
    if (receiver->length < MBAP_HEADER)
        return MBAP_INCOMPLETE;
    size_t whole = AT_UNIT + (size_t)get_be16(receiver->frame + AT_LENGTH);
    if (get_be16(receiver->frame + AT_PROTOCOL) != 0 || whole < MBAP_HEADER + 2 || whole > MBAP_MAX)
        return MBAP_LOST;
    return receiver->length == whole ? MBAP_WHOLE : MBAP_INCOMPLETE;
}

enum mbap_state mbap_feed(struct mbap_receiver *receiver, uint8_t byte)
{
    if (state_of(receiver) != MBAP_INCOMPLETE)
        receiver->length = 0;
    receiver->frame[receiver->length++] = byte;
    return state_of(receiver);
}

uint16_t mbap_id(const struct mbap_receiver *receiver)
{
    return get_be16(receiver->frame + AT_ID);
}

bool mbap_accept(const struct mbap_receiver *receiver, const struct request *request, uint16_t id,
                 struct reply *reply)
{
    if (mbap_id(receiver) != id)
        return false;
    /* A device that is no gateway may put either of these for "myself". The id shows what it answers. */
    uint8_t unit = receiver->frame[AT_UNIT];
    if (unit != request->unit && unit != 0 && unit != UINT8_MAX)
        *reply = (struct reply){.result = RESULT_WRONG_REPLY,
                                .flaw = "its replies name another unit; check the address"};
    else if (!pdu_accept(request, receiver->frame + MBAP_HEADER, receiver->length - MBAP_HEADER, reply))
        *reply = (struct reply){.result = RESULT_WRONG_REPLY};
    return true;
}

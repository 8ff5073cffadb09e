#include "daemon/control/roll_call.h"

#include "drivers/registry.h"

/* A frame may be lost. */
enum { SILENCES_TO_BELIEVE = 2, GARBLED_TO_BELIEVE = 2 };

void roll_call_begin(struct roll_call *call, const struct station *station, uint8_t address, bool any_family)
{
    const struct block_def *def = &station->device->blocks[0].def;
    *call = (struct roll_call){.request = pdu_read(def->function, def->address, def->count),
                               .family = any_family ? drivers : NULL};
    call->request.unit = address;
    call->request.any_byte_count = def->any_byte_count;
}

static bool call_next_family(struct roll_call *call)
{
    while (call->family && *call->family) {
        const struct identity *identity = (*call->family++)->identity;
        if (identity && identity->roll_call.function) {
            call->request = question_request(&identity->roll_call, call->request.unit);
            call->silences = 0;
            return true;
        }
    }
    return false;
}

void roll_call_take_reply(struct roll_call *call, const struct exchange *exchange)
{
    if (reply_heard(&exchange->reply) || exchange->verdict.contested) {
        call->presence = PRESENCE_SOMETHING;
    } else if (exchange->reply.result != RESULT_TIMEOUT) {
        if (++call->garbled >= GARBLED_TO_BELIEVE)
            call->presence = PRESENCE_SOMETHING;
    } else if (++call->silences >= SILENCES_TO_BELIEVE && !call_next_family(call)) {
        call->presence = PRESENCE_NOTHING;
    }
}

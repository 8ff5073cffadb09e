#include "daemon/control/roll_call.h"

#include "drivers/registry.h"

/* A frame may be lost. */
enum { SILENCES_TO_BELIEVE = 2, GARBLED_TO_BELIEVE = 2 };

/* Other devices are polled between two calls. */
#define TIME_BETWEEN_CALLS SECOND

void roll_call_begin(struct roll_call *call, const struct station *station, uint8_t address)
{
    const struct block_def *def = &station->device->blocks[0].def;
    *call = (struct roll_call){.request = pdu_read(def->function, def->address, def->count)};
    call->request.unit = address;
    call->request.any_byte_count = def->any_byte_count;
}

void roll_call_add_families(struct roll_call *call, const struct station *station, nanos deadline)
{
    call->family = drivers;
    call->rounds_left = SILENCES_TO_BELIEVE;
    call->last_call_at = deadline - station->rules.timeout - TIME_BETWEEN_CALLS;
}

/* Each family is called once before any is called again, since the time may not last for both. */
static bool call_next_family(struct roll_call *call, nanos now)
{
    while (call->rounds_left && now <= call->last_call_at) {
        const struct driver *family = *call->family++;
        if (!family) {
            call->family = drivers;
            call->rounds_left--;
        } else if (family->identity && family->identity->roll_call.function) {
            call->request = question_request(&family->identity->roll_call, call->request.unit);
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
    } else if (++call->silences >= SILENCES_TO_BELIEVE && !call_next_family(call, exchange->ended_at)) {
        call->presence = PRESENCE_NOTHING;
    }
}

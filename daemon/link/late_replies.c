#include "daemon/link/late_replies.h"

#include "common/arena.h"
#include "protocols/rtu.h"

/* How long after the timeout a reply can come. It is twice this while the unit stays silent: it may only be
 * slow. */
static nanos window(nanos timeout)
{
    return later(1500 * MILLISECOND, 3 * timeout);
}

static struct owed_reply *find(struct late_replies *late, uint8_t unit, unsigned function, size_t size,
                               nanos now)
{
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++)
        if (owed->unit == unit && owed->function == function && owed->size == size && owed->until > now)
            return owed;
    return NULL;
}

struct owed_reply *late_find(struct late_replies *late, uint8_t unit, unsigned function, unsigned count,
                             nanos now)
{
    return find(late, unit, function, read_size(function, count), now);
}

static struct owed_reply *add(struct late_replies *late, const struct request *request, size_t size)
{
    struct owed_reply *owed = &late->owed[late->count < COUNT_OF(late->owed) ? late->count++ : 0];
    *owed = (struct owed_reply){request->unit, request->bytes[0], (uint16_t)size,
                                get_be16(request->bytes + 1), get_be16(request->bytes + 3)};
    return owed;
}

/* Drops what has run out. Returns whether the unit has lately missed a request with this function. */
static bool review(struct late_replies *late, const struct request *request, bool heard, nanos sent_at)
{
    bool owes = false;
    for (size_t i = late->count; i--;) {
        struct owed_reply *owed = &late->owed[i];
        if (owed->until <= sent_at) {
            *owed = late->owed[--late->count];
        } else if (owed->unit == request->unit) {
            owes = owes || (owed->function == request->bytes[0] && owed->missed_until > sent_at);
            owed->until = heard ? owed->until_if_alive : owed->until;
        }
    }
    return owes;
}

bool late_note(struct late_replies *late, const struct request *request, const struct reply *reply,
               nanos timeout, nanos sent_at, nanos now)
{
    unsigned function = request->bytes[0];
    size_t size = function_reads(function) ? read_size(function, get_be16(request->bytes + 3)) : 0;
    bool heard = reply_heard(reply);
    struct owed_reply *owed = find(late, request->unit, function, size, sent_at);
    bool repeat = owed, owes = review(late, request, heard, sent_at);
    /* An exception has no length or address by which to tell whose it is. */
    bool doubtful = reply->result == RESULT_EXCEPTION ? owes : heard && repeat;
    if (heard && !doubtful)
        return false;

    owed = find(late, request->unit, function, size, 0);
    owed = owed ? owed : add(late, request, size);
    owed->repeated = heard;
    if (!heard) {
        owed->copies++;
        owed->until_if_alive = now + window(timeout);
        owed->until = owed->missed_until = now + 2 * window(timeout);
    } else {
        /* If that was the late copy, this request's own reply may be as late. */
        owed->until = owed->until_if_alive = later(now, sent_at + timeout) + window(timeout);
        owed->copies += !repeat;
    }
    return doubtful;
}

int late_claim(struct late_replies *late, const uint8_t *bytes, size_t length)
{
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++) {
        size_t frame_length = RTU_OVERHEAD + (owed->size ? 2u + owed->size : 5u);
        if (!rtu_contains(bytes, length, owed->unit, owed->function, frame_length))
            continue;
        uint8_t unit = owed->unit;
        if (!--owed->copies)
            *owed = late->owed[--late->count];
        return unit;
    }
    return -1;
}

#include "daemon/poll/take_back.h"

#include "drivers/registry.h"

/* A device that ignores them, as when someone is at its panel, must not have the line for itself. */
#define PAUSE (2 * SECOND)
enum { TRIES_PER_PAUSE = 3 };

static const struct staging *staging_of(const struct station *station)
{
    return driver_writing(station->device->driver)->staging;
}

bool take_back_is_pending(const struct station *station)
{
    const struct staging *staging = staging_of(station);
    return staging && staging->is_pending(&station->unit);
}

bool take_back_request(struct station *station, struct request *request)
{
    const struct staging *staging = staging_of(station);
    return staging && station->unit.order != ORDER_SENDING && staging->take_back(&station->unit, request);
}

void take_back_note_reply(const struct exchange *exchange)
{
    struct station *station = exchange->task.station;
    const struct staging *staging = staging_of(station);
    if (staging)
        staging->replied(&station->unit, exchange->request, &exchange->reply);
    if (exchange->task.purpose != PURPOSE_TAKE_BACK || exchange->reply.result == RESULT_OK) {
        station->unanswered_take_backs = 0;
        station->take_back_at = 0;
    } else if (++station->unanswered_take_backs % TRIES_PER_PAUSE == 0) {
        station->take_back_at = exchange->ended_at + PAUSE;
    }
}

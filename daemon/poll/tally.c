#include "daemon/poll/tally.h"

#include "daemon/poll/station.h"

enum { LAGS_TO_TELL = 3, MOST_LAGS = 10 };

static nanos blend(nanos average, nanos sample)
{
    return average ? average + (sample - average) / 4 : later(sample, 1);
}

void tally_exchange(struct tally *tally, const struct exchange *exchange)
{
    /* Silence or a refusal is the right answer to some questions, and so no error. */
    if (exchange->silence_expected && exchange->reply.result == RESULT_TIMEOUT)
        return;
    tally->requests++;
    if (exchange->request->broadcast)
        return;
    bool is_fitting_refusal = exchange->task.purpose == PURPOSE_QUESTION && reply_heard(&exchange->reply);
    tally->results[is_fitting_refusal ? RESULT_OK : exchange->reply.result]++;
    bool is_typical = exchange->verdict.doubt == DOUBT_NONE && !exchange->came_late;
    if (!reply_heard(&exchange->reply) || (tally->latency && !is_typical))
        return;
    tally->latency = blend(tally->latency, exchange->latency);
    tally->slowest = later(tally->slowest - tally->slowest / 64, exchange->latency);
}

void tally_interval(struct station *station, size_t block, nanos interval)
{
    struct tally *tally = &station->tally;
    const struct block_def *def = &station->device->blocks[block].def;
    if (block == 0)
        tally->cycle = blend(tally->cycle, interval);
    if (!device_config_sets_period(station->device->config, def))
        return;
    if (interval - def->period > def->period / 2) {
        if (tally->lagging < MOST_LAGS)
            tally->lagging++;
        tally->lagging_period = def->period;
    } else if (def->period == tally->lagging_period && tally->lagging) {
        tally->lagging--;
    }
}

bool tally_is_lagging(const struct tally *tally)
{
    return tally->lagging >= LAGS_TO_TELL;
}

#include "daemon/poll/scrutiny.h"

#include "common/text.h"
#include "daemon/poll/station.h"
#include "daemon/table/publish.h"

#define WARINESS (15 * SECOND)
#define LOOK_PERIOD SECOND /* while lookalike replies keep changing */
#define RETRACTION (2 * SECOND)

/* A block that changes all the time would cost twice as much if each change were checked. */
enum { RESTLESSNESS_PER_LOOK = 4, MOST_RESTLESSNESS = 12 };

/* Some lines are faster than their settings say, as a pseudo-terminal is. */
enum { FALSE_HURRIES_TO_IGNORE = 3, PACED_REPLIES_TO_HEED = 100 };

static uint64_t hash_of(const struct reply *reply)
{
    return hash_bytes(HASH_START, reply->data, reply->length);
}

static bool is_suspiciously_soon(struct vigilance *vigilance, const struct link *link)
{
    if (!link->came_too_soon) {
        if (++vigilance->paced_replies >= PACED_REPLIES_TO_HEED)
            vigilance->false_hurries = 0;
        return false;
    }
    vigilance->paced_replies = 0;
    return vigilance->false_hurries < FALSE_HURRIES_TO_IGNORE;
}

static bool reading_needs_look(const struct vigilance *vigilance, const struct link *link,
                               const struct task *task, nanos now)
{
    struct block_poll *poll = &task->station->polls[task->block];
    if (link->reply.result == RESULT_EXCEPTION)
        return !poll->retry.refusals;
    if (hash_of(&link->reply) == poll->memo.published)
        return false;
    if (poll->memo.restlessness + RESTLESSNESS_PER_LOOK <= MOST_RESTLESSNESS) {
        poll->memo.restlessness += RESTLESSNESS_PER_LOOK;
        return true;
    }
    /* After a request of another shape, a reply that is left over shows by itself. */
    return link->like_the_last && now >= vigilance->looked_at + LOOK_PERIOD;
}

/* A serial server may pass on a reply that another client asked for, with nothing to tell it by. */
static bool server_reply_needs_look(const struct vigilance *vigilance, const struct link *link,
                                    const struct task *task, nanos now)
{
    if (task->purpose == PURPOSE_READ)
        return reading_needs_look(vigilance, link, task, now);
    return task->purpose != PURPOSE_PING;
}

nanos scrutiny_second_look(struct vigilance *vigilance, const struct link *link, const struct task *task,
                           nanos now)
{
    const struct station *station = task->station;
    if (!link->protocol->may_linger || !reply_heard(&link->reply))
        return 0;
    if (link->has_lingered) {
        if (link->came_too_soon)
            vigilance->false_hurries++;
        return 0;
    }
    /* An acknowledgement names the write that it answers. */
    if (link->reply.result == RESULT_OK && !link->reply.length)
        return 0;
    bool is_wary = station && now < station->wary_until;
    if (!is_suspiciously_soon(vigilance, link) && !is_wary &&
        !(link->port->server && server_reply_needs_look(vigilance, link, task, now)))
        return 0;
    vigilance->looked_at = now;
    /* Our own request may only now be going out on the other side. */
    nanos delay = later(link->latency, station ? station->tally.slowest : 0);
    nanos on_wire = (nanos)(link->request.length + pdu_reply_length(&link->request) + 2 * RTU_OVERHEAD);
    nanos time = (2 * link->gap + on_wire * link->character + delay) * 5 / 4 + 10 * MILLISECOND;
    return is_wary ? later(time, link->terms.rules.timeout / 4) : time;
}

bool scrutiny_accepts(const struct exchange *exchange)
{
    struct memo *memo = &exchange->task.station->polls[exchange->task.block].memo;
    if (!exchange->reply.length)
        return true;
    uint64_t hash = hash_of(&exchange->reply);
    bool is_unchanged = hash == memo->published, agrees = memo->doubts && hash == memo->heard;
    memo->heard = hash;
    /* A reply that may be an older one counts only if it changes nothing, or a second says the same. */
    if (exchange->verdict.doubt != DOUBT_NONE && !is_unchanged && !agrees) {
        if (memo->doubts < UINT8_MAX)
            memo->doubts++;
        return false;
    }
    if (is_unchanged && memo->restlessness)
        memo->restlessness--;
    if (exchange->was_checked)
        memo->unchecked_at = 0;
    else if (!is_unchanged)
        memo->unchecked_at = exchange->ended_at;
    memo->doubts = 0;
    memo->published = hash;
    return true;
}

bool scrutiny_is_undecided(const struct memo *memo)
{
    return memo->doubts >= 2;
}

void scrutiny_note_surplus(struct station *station, nanos now)
{
    struct device *device = station->device;
    station->wary_until = now + WARINESS;
    recognition_note_miss(&station->recognition);
    for (size_t block = 0; block < device->block_count; block++) {
        struct memo *memo = &station->polls[block].memo;
        if (!memo->unchecked_at || now - memo->unchecked_at > RETRACTION)
            continue;
        memo->unchecked_at = 0;
        memo->published = 0;
        publish_stale(device, &device->blocks[block],
                      "a reply was left over, so this one may not have been ours");
        agenda_set_due(station, block, now);
    }
}

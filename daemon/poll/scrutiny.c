#include "daemon/poll/scrutiny.h"

#include "common/text.h"
#include "daemon/poll/station.h"
#include "daemon/table/publish.h"

#define WARINESS (15 * SECOND)
#define LOOK_PERIOD SECOND /* while lookalike replies keep changing */
#define ADAPTER_DELAY (20 * MILLISECOND)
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
        vigilance->keeps_pace = true;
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
    if (!task->station)
        return true;
    /* Checking each question and each first reading doubles the time to start, so it waits for a cause. */
    bool is_first = task->purpose == PURPOSE_QUESTION || task->purpose == PURPOSE_LOGIN ||
                    (task->purpose == PURPOSE_READ && !task->station->polls[task->block].memo.published);
    if (is_first && !link->counters.surplus_replies && !link->like_the_last)
        return false;
    if (task->purpose == PURPOSE_READ)
        return reading_needs_look(vigilance, link, task, now);
    return task->purpose != PURPOSE_PING;
}

/* A second unit at the address answers into our next request, unless we wait for it. */
static bool may_have_a_twin(const struct task *task)
{
    const struct station *station = task->station;
    if (task->purpose != PURPOSE_READ && task->purpose != PURPOSE_QUESTION)
        return false;
    bool precedes_an_order = station->mandate.kind == MANDATE_PROVE && !task->is_detour &&
                             station_order_awaits(station, task->block);
    return precedes_an_order || station->contact.last_miss == RESULT_BAD_FRAME ||
           station->contact.last_miss == RESULT_WRONG_REPLY;
}

static bool is_doubtful_change(const struct link *link, const struct task *task)
{
    return task->purpose == PURPOSE_READ && link->verdict.doubt == DOUBT_EARLIER_COPY &&
           link->verdict.was_prompt && link->reply.result == RESULT_OK &&
           hash_of(&link->reply) != task->station->polls[task->block].memo.published;
}

/* On the other side of a server, our own request may only now be going out. */
static nanos time_for_a_second_reply(const struct link *link, const struct station *station)
{
    nanos delay = later(link->latency, station ? station->tally.slowest : 0);
    size_t length = link->request.length + pdu_reply_length(&link->request) + 2 * (size_t)RTU_OVERHEAD;
    if (!link->port->server && !link->came_too_soon)
        length = RTU_OVERHEAD;
    return (2 * link->gap + (nanos)length * link->character + delay) * 5 / 4 + ADAPTER_DELAY;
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
    bool is_in_doubt = station && (may_have_a_twin(task) || is_doubtful_change(link, task));
    nanos time = time_for_a_second_reply(link, station);
    /* A look costs nothing while the device's rules keep the line quiet anyway. */
    bool is_free = now + time <= link->reserved_until;
    bool needs_look =
        is_suspiciously_soon(vigilance, link) || is_wary || is_in_doubt ||
        (link->port->server && (is_free || server_reply_needs_look(vigilance, link, task, now)));
    if (!needs_look)
        return 0;
    vigilance->looked_at = now;
    return is_wary ? later(time, link->terms.rules.timeout / 4) : time;
}

bool scrutiny_is_hasty(const struct vigilance *vigilance, const struct link *link)
{
    return link->came_too_soon && vigilance->keeps_pace && vigilance->false_hurries < FALSE_HURRIES_TO_IGNORE;
}

bool scrutiny_accepts(const struct exchange *exchange)
{
    struct memo *memo = &exchange->task.station->polls[exchange->task.block].memo;
    if (!exchange->reply.length)
        return true;
    uint64_t hash = hash_of(&exchange->reply);
    bool is_unchanged = hash == memo->published, agrees = memo->doubts && hash == memo->heard;
    memo->heard = hash;
    /* If it had been the older reply, our own would have followed it. */
    bool stands_alone = exchange->was_checked && exchange->verdict.was_prompt &&
                        exchange->verdict.doubt == DOUBT_EARLIER_COPY;
    bool is_doubtful = exchange->was_hasty || (exchange->verdict.doubt != DOUBT_NONE && !stands_alone);
    /* Once a change has been heard, the old value may be a late reply that would make itself look fresh. */
    bool is_harmless = is_unchanged && !memo->doubts;
    if (is_doubtful && !is_harmless && !agrees) {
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

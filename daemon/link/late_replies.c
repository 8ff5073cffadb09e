#include "daemon/link/late_replies.h"

#include "common/arena.h"
#include "common/text.h"
#include "protocols/rtu_frames.h"

/* Time for a value to be brought up to date before the pause that lets another request through. */
#define LAST_REPEATS (500 * MILLISECOND)
#define LEAST_YIELD (10 * SECOND)

enum { ACKNOWLEDGEMENT_LENGTH = 8, MOST_RIVALS_TO_OUTNUMBER = 2 };

struct shape shape_of_read(uint8_t unit, unsigned function, unsigned count)
{
    size_t size = function_reads(function) ? read_size(function, count) : 0;
    return (struct shape){.unit = unit, .function = (uint8_t)function, .size = (uint16_t)size};
}

struct shape shape_of(const struct request *request)
{
    return shape_of_read(request->unit, request->bytes[0], get_be16(request->bytes + 3));
}

bool shape_equal(struct shape a, struct shape b)
{
    return a.unit == b.unit && a.function == b.function && a.size == b.size;
}

size_t shape_match(struct shape shape, const uint8_t *bytes, size_t available)
{
    if (available < RTU_EXCEPTION_LENGTH || bytes[0] != shape.unit)
        return 0;
    size_t length = 0;
    if (bytes[1] == (shape.function | FC_EXCEPTION))
        length = RTU_EXCEPTION_LENGTH;
    else if (bytes[1] == shape.function)
        length = shape.size ? RTU_OVERHEAD + 2u + shape.size : ACKNOWLEDGEMENT_LENGTH;
    /* Another master's request can pass the CRC of a short reply. Only the byte count tells them apart. */
    bool is_a_read = shape.size && length != RTU_EXCEPTION_LENGTH;
    if (is_a_read && (bytes[2] == 0 || (length == ACKNOWLEDGEMENT_LENGTH && bytes[2] != shape.size)))
        return 0;
    return length && rtu_begins_with_frame(bytes, available, length) ? length : 0;
}

nanos late_window(nanos timeout)
{
    return later(1500 * MILLISECOND, 3 * timeout);
}

/* See has_recovered(). */
static nanos recovery_time(nanos timeout)
{
    return 2 * (timeout + late_window(timeout));
}

static struct owed_reply *find(struct late_replies *late, struct shape shape, bool foreign)
{
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++)
        if (shape_equal(owed->shape, shape) && owed->foreign == foreign)
            return owed;
    return NULL;
}

static void drop(struct late_replies *late, struct owed_reply *owed)
{
    *owed = late->owed[--late->count];
}

static void drop_ended(struct late_replies *late, nanos time)
{
    for (size_t i = late->count; i--;)
        if (late->owed[i].until <= time)
            drop(late, &late->owed[i]);
}

static bool is_repeat(const struct owed_reply *owed, unsigned address, unsigned count)
{
    return !owed->foreign && !owed->mixed && owed->address == address && owed->count == count;
}

static bool repeats(const struct request *request, const struct owed_reply *owed)
{
    return is_repeat(owed, get_be16(request->bytes + 1), get_be16(request->bytes + 3));
}

nanos late_hold(struct late_replies *late, const struct intended_read *read, nanos now)
{
    nanos until = 0;
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++) {
        if (owed->until <= now || !shape_equal(owed->shape, read->shape))
            continue;
        bool repeat = !read->takes_no_repeat && is_repeat(owed, read->address, read->count);
        bool presses = read->pressing || now >= owed->yields_until;
        if (!repeat && presses && !owed->last_repeat_at)
            owed->last_repeat_at = now + LAST_REPEATS;
        bool is_closed = owed->last_repeat_at && now >= owed->last_repeat_at;
        /* The first repeats go on regardless, or a unit that has died would not be found out. */
        if (!repeat || (is_closed && (owed->repeated || read->is_probing)))
            until = later(until, owed->until);
    }
    return until;
}

bool late_is_closing(struct late_replies *late, struct shape shape, nanos now)
{
    const struct owed_reply *owed = find(late, shape, false);
    return owed && now < owed->last_repeat_at && now < owed->until;
}

void late_stop_repeats(struct late_replies *late, struct shape shape, nanos now)
{
    struct owed_reply *owed = find(late, shape, false);
    if (owed)
        owed->last_repeat_at = now;
}

static struct owed_reply *find_or_add(struct late_replies *late, const struct request *request, bool foreign,
                                      nanos timeout, nanos now)
{
    struct owed_reply *owed = find(late, shape_of(request), foreign);
    uint16_t address = get_be16(request->bytes + 1);
    if (owed) {
        owed->mixed = !repeats(request, owed);
        owed->lowest = address < owed->lowest ? address : owed->lowest;
        owed->highest = address > owed->highest ? address : owed->highest;
        return owed;
    }
    if (late->count == COUNT_OF(late->owed))
        drop(late, late->owed);
    owed = &late->owed[late->count++];
    *owed = (struct owed_reply){.shape = shape_of(request),
                                .address = address,
                                .count = get_be16(request->bytes + 3),
                                .lowest = address,
                                .highest = address,
                                .yields_until = now + later(LEAST_YIELD, recovery_time(timeout) * 5 / 4),
                                .foreign = foreign};
    return owed;
}

static void extend(struct owed_reply *owed, nanos until_if_alive, nanos until)
{
    owed->until_if_alive = later(owed->until_if_alive, until_if_alive);
    owed->until = later(owed->until, until);
}

/* The window is twice as long while the unit stays silent: it may only be slow. */
static struct owed_reply *note_miss(struct late_replies *late, const struct late_note *note, nanos now)
{
    struct owed_reply *owed = find_or_add(late, note->request, false, note->timeout, now);
    nanos window = late_window(note->timeout), timed_out = later(now, note->sent_at + note->timeout);
    if (note->silence_expected)
        extend(owed, timed_out, timed_out);
    else
        extend(owed, now + window, now + 2 * window);
    owed->missed_until = owed->until;
    owed->asked_at = note->sent_at;
    owed->recovery = (struct recovery){.calm_since = now};
    owed->agreement = (struct agreement){0};
    if (now >= owed->oldest_until) {
        owed->oldest_asked_at = note->sent_at;
        owed->oldest_until = owed->until_if_alive;
    }
    owed->repeated = owed->overtaken = false;
    owed->copies++;
    return owed;
}

/*
 * An exception has no length or address by which to tell whose it is. Returns how many replies to other
 * requests it may be.
 */
static unsigned judge_exception(const struct late_replies *late, const struct late_note *note,
                                struct late_verdict *verdict)
{
    struct shape shape = shape_of(note->request);
    unsigned rivals = 0;
    for (const struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++) {
        if (owed->shape.unit != shape.unit || owed->shape.function != shape.function ||
            owed->missed_until <= note->sent_at)
            continue;
        if (!repeats(note->request, owed)) {
            verdict->doubt = DOUBT_ANOTHER;
            verdict->clear_at = later(verdict->clear_at, earlier(owed->missed_until, owed->until));
            /* Another master may ask as often as we do. */
            rivals += owed->foreign ? MOST_RIVALS_TO_OUTNUMBER + 1 : owed->copies;
        } else if (verdict->doubt == DOUBT_NONE) {
            verdict->doubt = DOUBT_EARLIER_COPY;
        }
    }
    return rivals;
}

/* Once a request has drawn the same exception more often than other replies are owed, one was its own. */
static void outnumber_rivals(struct owed_reply *own, const struct late_note *note, unsigned rivals,
                             struct late_verdict *verdict)
{
    struct refusals *refusals = &own->refusals;
    if (!rivals || refusals->exception != note->reply->exception)
        *refusals = (struct refusals){.exception = note->reply->exception};
    if (rivals > refusals->rivals)
        refusals->rivals = rivals;
    if (!rivals || own->mixed || refusals->rivals > MOST_RIVALS_TO_OUTNUMBER)
        return;
    verdict->clear_at = 0;
    if (++refusals->count > refusals->rivals)
        verdict->doubt = DOUBT_EARLIER_COPY;
}

/* Of more equal replies in a row than were owed, one answers a request of that row. */
static nanos known_true_at(struct owed_reply *owed, const struct late_note *note)
{
    struct agreement *agreement = &owed->agreement;
    uint64_t hash = hash_bytes(HASH_START, note->reply->data, note->reply->length);
    if (!agreement->count || hash != agreement->hash)
        *agreement = (struct agreement){.hash = hash, .began_at = note->sent_at};
    if (++agreement->count > owed->copies)
        *agreement = (struct agreement){
            .hash = hash, .count = 1, .began_at = note->sent_at, .true_at = agreement->began_at};
    return agreement->true_at;
}

/* An acknowledgement names its address, so only a write to the same one can have drawn it. */
static void judge_success(struct owed_reply *owed, const struct late_note *note, struct late_verdict *verdict)
{
    const struct request *request = note->request;
    /* A write cannot wait for the window to end, as a read does. A unit answers its requests in order. */
    if (!owed->shape.size && owed->overtaken)
        return;
    uint16_t address = get_be16(request->bytes + 1);
    bool may_name_it = owed->mixed && address >= owed->lowest && address <= owed->highest;
    if (repeats(request, owed)) {
        verdict->doubt = DOUBT_EARLIER_COPY;
        nanos oldest = note->sent_at < owed->oldest_until ? owed->oldest_asked_at : owed->asked_at;
        verdict->dated = later(oldest, known_true_at(owed, note));
    } else if (may_name_it || owed->shape.size) {
        verdict->doubt = DOUBT_ANOTHER;
        verdict->clear_at = owed->until;
    }
}

/* If that was the late copy, this request's own reply may be as late. */
static struct owed_reply *note_doubtful(struct late_replies *late, const struct late_note *note, nanos now)
{
    struct owed_reply *owed = find_or_add(late, note->request, false, note->timeout, now);
    nanos window = note->silence_expected ? 0 : late_window(note->timeout);
    owed->until = owed->until_if_alive = later(now, note->sent_at + note->timeout) + window;
    owed->asked_at = note->sent_at;
    owed->repeated = true;
    owed->overtaken = false;
    if (!owed->copies)
        owed->copies = 1;
    return owed;
}

/*
 * Each repeat may have taken an old reply and left its own owed, which could go on for ever. But that needs
 * each old reply to land just where a prompt one would, and each new one to be late again. We rule it out
 * once it would have had to happen twice running, on a unit that is known not to be late all the time.
 */
static bool has_recovered(struct owed_reply *owed, const struct late_note *note, nanos now)
{
    struct recovery *recovery = &owed->recovery;
    if (!note->was_prompt || !recovery->calm_since)
        recovery->calm_since = now;
    if (now - recovery->burst_began_at > note->timeout) {
        recovery->burst_began_at = note->sent_at;
        recovery->burst = 0;
    }
    /* More replies within one timeout than were owed. */
    if (++recovery->burst > owed->copies)
        recovery->unit_is_prompt = true;
    return recovery->unit_is_prompt && now - recovery->calm_since > recovery_time(note->timeout);
}

static void note_prompt_unit(struct late_replies *late, uint8_t unit)
{
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++)
        if (owed->shape.unit == unit)
            owed->recovery.unit_is_prompt = owed->overtaken = true;
}

/* The one reply that came was theirs or ours, and the other may yet come. */
static bool settle_contest(struct late_replies *late, const struct late_note *note, nanos now)
{
    struct owed_reply *theirs = find(late, shape_of(note->request), true);
    if (!theirs)
        return false;
    bool acknowledges = !theirs->shape.size && note->reply->result == RESULT_OK;
    if (acknowledges && theirs->address != get_be16(note->request->bytes + 1))
        return false;
    if (!--theirs->copies)
        drop(late, theirs);
    struct owed_reply *ours = note_miss(late, note, now);
    ours->mixed = true;
    /* The window runs from the timeout, which that reply has cut short. */
    if (!note->silence_expected)
        extend(ours, note->sent_at + note->timeout + late_window(note->timeout), 0);
    ours->until = ours->until_if_alive;
    return true;
}

struct late_verdict late_note(struct late_replies *late, const struct late_note *note, nanos now)
{
    struct late_verdict verdict = {.was_prompt = note->was_prompt, .dated = note->sent_at};
    drop_ended(late, note->sent_at);
    if (!reply_heard(note->reply)) {
        note_miss(late, note, now);
        return verdict;
    }
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++)
        if (owed->shape.unit == note->request->unit)
            owed->until = owed->until_if_alive;
    verdict.contested = settle_contest(late, note, now);
    if (verdict.contested)
        return verdict;

    struct owed_reply *owed = find(late, shape_of(note->request), false);
    if (owed && repeats(note->request, owed) && has_recovered(owed, note, now)) {
        drop(late, owed);
        owed = NULL;
    }
    unsigned rivals = 0;
    if (note->reply->result == RESULT_EXCEPTION)
        rivals = judge_exception(late, note, &verdict);
    else if (owed)
        judge_success(owed, note, &verdict);
    /* If that exception was another request's, this one's reply is owed on top of those before it. */
    if (owed && rivals)
        owed->copies++;
    if (verdict.doubt != DOUBT_NONE)
        outnumber_rivals(note_doubtful(late, note, now), note, rivals, &verdict);
    else
        note_prompt_unit(late, note->request->unit);
    return verdict;
}

void late_note_foreign(struct late_replies *late, const struct request *request, nanos timeout, nanos now)
{
    /* A master has one request open at a time, so any earlier one of this shape is over. */
    struct owed_reply *owed = find_or_add(late, request, true, timeout, now);
    owed->address = get_be16(request->bytes + 1);
    owed->copies = 1;
    owed->until = owed->until_if_alive = owed->missed_until = now + timeout;
}

struct claim late_claim(struct late_replies *late, const uint8_t *bytes, size_t available, nanos now)
{
    struct owed_reply *best = NULL;
    struct claim claim = {0};
    bool is_ambiguous = false;
    for (struct owed_reply *owed = late->owed; owed != late->owed + late->count; owed++) {
        size_t length = shape_match(owed->shape, bytes, available);
        if (!length || (owed->foreign && owed->until <= now))
            continue;
        is_ambiguous = is_ambiguous || (best && !shape_equal(best->shape, owed->shape));
        if (!best || owed->foreign) {
            best = owed;
            claim = (struct claim){.length = length, .foreign = owed->foreign};
        }
    }
    if (best && !is_ambiguous && !--best->copies)
        drop(late, best);
    return claim;
}

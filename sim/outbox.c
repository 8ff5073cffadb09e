#include "sim/outbox.h"

#include <string.h>

/* Later than this, the master may have given up on a reply through no fault of its own. */
#define TOLERABLE_LATENESS (10 * MILLISECOND)

void burst_append(struct burst *burst, const uint8_t *bytes, size_t length)
{
    memcpy(burst->bytes + burst->length, bytes, length);
    burst->length += length;
}

void burst_spoil(struct burst *burst)
{
    if (!burst->spoilt)
        burst->bytes[burst->reply_end - 1]++;
    burst->spoilt = true;
}

nanos burst_time(const struct burst *burst, size_t count)
{
    size_t pauses = burst->piece ? (count - 1) / burst->piece : 0;
    return burst->start + (nanos)count * burst->character + (nanos)pauses * burst->pause;
}

nanos outbox_add(struct outbox *outbox, const struct burst *burst)
{
    if (outbox->count == MAX_BURSTS)
        return burst->start;
    struct burst *bursts = outbox->bursts;
    size_t at = outbox->count++;
    for (; at > 0 && !bursts[at - 1].sent && bursts[at - 1].start > burst->start; at--)
        bursts[at] = bursts[at - 1];
    bursts[at] = *burst;
    for (size_t i = 1; i < outbox->count; i++)
        bursts[i].start = later(bursts[i].start, burst_time(&bursts[i - 1], bursts[i - 1].length));
    return bursts[at].start;
}

bool outbox_collide(struct outbox *outbox, nanos start, nanos end)
{
    bool collided = false;
    for (size_t i = 0; i < outbox->count; i++) {
        struct burst *burst = &outbox->bursts[i];
        if (burst->heedless && burst->start < end && start < burst_time(burst, burst->length)) {
            burst_spoil(burst);
            collided = true;
        }
    }
    return collided;
}

void outbox_remove(struct outbox *outbox, size_t index)
{
    struct burst *burst = &outbox->bursts[index];
    outbox->count--;
    memmove(burst, burst + 1, (outbox->count - index) * sizeof *burst);
}

/* How many bytes will have been sent after the next delivery. */
static size_t next_delivery(const struct outbox *outbox)
{
    const struct burst *burst = outbox->bursts;
    size_t count = burst->sent + (size_t)outbox->chunk;
    if (burst->piece && count / burst->piece > burst->sent / burst->piece)
        count = (burst->sent / burst->piece + 1) * burst->piece;
    return count < burst->length ? count : burst->length;
}

nanos outbox_deadline(const struct outbox *outbox)
{
    if (!outbox->count)
        return NEVER;
    const struct burst *burst = outbox->bursts;
    nanos due = burst_time(burst, next_delivery(outbox));
    if (outbox->grain)
        due = earlier(due + outbox->grain - due % outbox->grain, burst_time(burst, burst->length));
    return due;
}

size_t outbox_take(struct outbox *outbox, nanos now, uint8_t *bytes, size_t size)
{
    struct burst *burst = outbox->bursts;
    size_t taken = 0;
    while (outbox->count && taken < size) {
        size_t upto = next_delivery(outbox);
        nanos due = burst_time(burst, upto);
        if (due > now)
            break;
        burst->excused |= now - due > TOLERABLE_LATENESS;
        while (burst->sent < upto && taken < size) {
            bytes[taken++] = burst->bytes[burst->sent++];
            if (burst->sent == burst->reply_end && !burst->excused) {
                outbox->reply_ended = now;
                outbox->lateness += now - due;
            }
        }
        if (burst->sent == burst->length)
            outbox_remove(outbox, 0);
    }
    return taken;
}

bool outbox_is_replying(const struct outbox *outbox, nanos now)
{
    const struct burst *burst = outbox->bursts;
    if (!outbox->count || !burst->reply_end || burst->excused)
        return false;
    bool begun = burst->sent || (outbox->chunk > 1 && now > burst_time(burst, 1));
    return begun && now < burst_time(burst, burst->reply_end);
}

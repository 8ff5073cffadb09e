#include "daemon/port/real_wire.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Far below the 500 ms of high that switch a BLOCK unit's tripped channels on. */
#define LEVEL_REPEAT (100 * MILLISECOND)

/* `error` is an errno, or 0 if the other end has closed. */
static void fail(struct real_wire *wire, int error)
{
    if (!*wire->failure) {
        snprintf(wire->failure, sizeof wire->failure, "lost %s: %s", wire->settings->place,
                 error ? strerror(error) : "it hung up");
        wire->has_hung_up = !error || error == ECONNRESET || error == EPIPE;
    }
    port_timer_set_soon(wire->timer);
}

static nanos done_at(struct real_wire *wire, int result)
{
    if (result >= 0)
        return monotonic_now();
    fail(wire, errno);
    return -1;
}

static bool is_usable(const struct real_wire *wire)
{
    return wire->handle && !*wire->failure && !wire->purge_wanted;
}

static nanos send_frame(void *context, const uint8_t *frame, size_t length)
{
    struct real_wire *wire = context;
    if (!is_usable(wire))
        return -1;
    return done_at(wire, wire->medium->write(wire->handle, frame, length));
}

/* Tried even after a failure, since it may be the return to rest. */
static nanos set_level(void *context, bool high)
{
    struct real_wire *wire = context;
    if (!wire->handle)
        return -1;
    wire->level_set = high;
    wire->repeat_level_at = monotonic_now() + LEVEL_REPEAT;
    return done_at(wire, wire->medium->set_level(wire->handle, high));
}

static bool get_level(void *context)
{
    struct real_wire *wire = context;
    if (!is_usable(wire))
        return false;
    if (!wire->medium->get_level)
        return wire->level_heard;
    int level = wire->medium->get_level(wire->handle);
    if (level < 0)
        fail(wire, errno);
    return level > 0;
}

static void purge(void *context)
{
    struct real_wire *wire = context;
    if (!is_usable(wire) || !wire->medium->may_hold_output || !wire->medium->may_hold_output(wire->handle))
        return;
    wire->purge_wanted = true;
    line_reopening(wire->line);
    port_timer_set_soon(wire->timer);
}

static void wake(void *context)
{
    struct real_wire *wire = context;
    port_timer_set_soon(wire->timer);
}

void real_wire_init(struct real_wire *wire, const struct medium *medium,
                    const struct medium_settings *settings, struct port_timer *timer, struct line *line)
{
    *wire = (struct real_wire){.line = line, .medium = medium, .settings = settings, .timer = timer};
}

struct wire real_wire_calls(struct real_wire *wire)
{
    return (struct wire){.context = wire,
                         .send = send_frame,
                         .set_level = set_level,
                         .get_level = get_level,
                         .purge = purge,
                         .wake = wake};
}

void real_wire_attach(struct real_wire *wire, void *handle)
{
    wire->handle = handle;
    wire->level_set = wire->settings->rests_high;
}

void *real_wire_detach(struct real_wire *wire)
{
    void *handle = wire->handle;
    /* Left high, a 2-wire line would switch the tripped channels on. */
    if (handle && wire->medium->set_level)
        wire->medium->set_level(handle, wire->settings->rests_high);
    real_wire_init(wire, wire->medium, wire->settings, wire->timer, wire->line);
    return handle;
}

size_t real_wire_read(struct real_wire *wire, uint8_t *bytes, size_t size)
{
    if (!is_usable(wire) || !wire->medium->descriptor)
        return 0;
    ssize_t count = read(wire->medium->descriptor(wire->handle), bytes, size);
    if (count > 0) {
        wire->level_heard = bytes[count - 1] == '1';
        return (size_t)count;
    }
    if (count == 0)
        real_wire_hung_up(wire);
    else if (errno != EAGAIN && errno != EINTR)
        fail(wire, errno);
    return 0;
}

void real_wire_hung_up(struct real_wire *wire)
{
    fail(wire, 0);
}

nanos real_wire_hold_level(struct real_wire *wire, nanos now)
{
    if (!is_usable(wire) || !wire->medium->others_move_level)
        return NEVER;
    if (now >= wire->repeat_level_at)
        set_level(wire, wire->level_set);
    return wire->repeat_level_at;
}

#include "sim/others.h"

#include <stdlib.h>
#include <string.h>

#include "sim/units.h"

/* A second master does not begin if a frame that is due this soon would meet its exchange. */
#define LOOK_AHEAD (100 * MILLISECOND)

/* `frame` begins with the unit and lacks its CRC. */
static void ask(struct sim_line *line, enum other_kind kind, const uint8_t *frame, size_t length, nanos start)
{
    if (kind == OTHER_CLIENT) {
        line->shared = true;
        start = later(start, line->server_free_at);
    }
    struct exchange exchange;
    exchange_open(&exchange, frame[0], frame + 1, length - 1);
    exchange.from_other = true;
    exchange.from_client = kind == OTHER_CLIENT;
    nanos end = start + units_frame_time(line, length - 1);
    if (kind == OTHER_MASTER) {
        struct burst request = {.start = start, .character = line->character, .foreign = true};
        units_frame(&request, frame[0], frame + 1, length - 1);
        end += outbox_add(&line->outbox, &request) - start;
    }

    const struct sim_device *device = units_serve(line, &exchange, start);
    line->good_frames++;
    if (device && !exchange.collided) {
        struct burst reply = {
            .start = end + line->gap + device->delay,
            .character = line->character,
            .piece = exchange.piece,
            .pause = exchange.pause,
            .excused = true,
            .foreign = true,
        };
        units_frame(&reply, exchange.unit, exchange.reply, exchange.reply_length);
        reply.reply_end = reply.length;
        outbox_add(&line->outbox, &reply);
        end = burst_time(&reply, reply.length);
    }
    if (kind == OTHER_CLIENT)
        line->server_free_at = end + line->gap;
    else
        line->other_master_until = end + line->gap;
}

void others_imitate(struct sim_line *line, enum other_kind kind, const struct exchange *ours,
                    uint16_t address, nanos start)
{
    uint8_t frame[6] = {ours->unit, ours->function};
    put_word(frame + 2, address);
    put_word(frame + 4, ours->count);
    ask(line, kind, frame, sizeof frame, start);
}

bool others_collide(struct sim_line *line, nanos began, nanos duration)
{
    if (began >= line->other_master_until)
        return false;
    bool request_spoilt = false;
    for (size_t i = 0; i < line->outbox.count; i++) {
        struct burst *burst = &line->outbox.bursts[i];
        if (!burst->foreign)
            continue;
        if (request_spoilt && burst->reply_end) {
            outbox_remove(&line->outbox, i);
            break;
        }
        if (burst->start < began + duration && began < burst_time(burst, burst->length)) {
            burst->bytes[burst->length - 1] ^= 0x55;
            request_spoilt = !burst->reply_end;
        }
    }
    return true;
}

nanos others_deadline(const struct sim_line *line)
{
    return line->other.due;
}

/* It takes the wire just before our master would. */
static nanos first_pause(const struct sim_line *line, nanos now)
{
    nanos busy_until = later(line->last_request.ended, line->other_master_until);
    for (size_t i = 0; i < line->outbox.count; i++) {
        const struct burst *burst = &line->outbox.bursts[i];
        if (burst->start < later(now, busy_until) + LOOK_AHEAD)
            busy_until = later(busy_until, burst_time(burst, burst->length));
    }
    return later(now, busy_until + line->gap - 2 * line->character);
}

void others_advance(struct sim_line *line, nanos now)
{
    struct other *other = &line->other;
    if (other->due > now)
        return;
    other->due = other->period ? now + other->period : NEVER;
    if (line->unplugged)
        return;
    nanos start = other->kind == OTHER_MASTER ? first_pause(line, now) : now;
    ask(line, other->kind, other->frame, other->length, start);
}

static bool read_hex(const struct call *call, struct other *other)
{
    if (call->rest_count < 2 || call->rest_count > sizeof other->frame)
        return false;
    for (other->length = 0; other->length < call->rest_count; other->length++) {
        const char *word = call->rest[other->length];
        if (strlen(word) != 2 || strspn(word, "0123456789abcdefABCDEF") != 2)
            return false;
        other->frame[other->length] = (uint8_t)strtoul(word, NULL, 16);
    }
    return true;
}

static void begin(struct call *call, nanos period)
{
    struct sim_line *line = call->target;
    struct other other = {.kind = (enum other_kind)call->value[0], .due = call->now, .period = period};
    if (line->owner || line->protocol != PROTOCOL_RTU) {
        call_fail(call, "others can only be heard on a Modbus RTU line");
    } else if (!read_hex(call, &other)) {
        call_fail(call, "expected a request in hex without its CRC, such as 01 03 00 00 00 01");
    } else {
        line->other = other;
        others_advance(line, call->now);
    }
}

static void ask_once(struct call *call)
{
    begin(call, 0);
}

static void ask_regularly(struct call *call)
{
    begin(call, later(call->value[1], MILLISECOND));
}

static void leave(struct call *call)
{
    struct sim_line *line = call->target;
    line->other.due = NEVER;
}

const struct verb others_verbs[] = {
    {"master|client off", leave},
    {"master|client every <duration> ...", ask_regularly},
    {"master|client ...", ask_once},
    {NULL},
};

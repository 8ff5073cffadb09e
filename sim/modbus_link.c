/* Finds the requests in what the master sends, hands them to devices, and sends their replies. */
#include <string.h>

#include "sim/timing.h"

enum { TCP_HEADER = 6, CRC_LENGTH = 2 };

/* A request that was seen this late may be answered after the master has rightly given up. */
#define TOLERABLE_DOUBT (20 * MILLISECOND)

struct transaction {
    struct sim_line *line;
    struct sim_device *device;
    const uint8_t *frame;
    struct moment began;
    nanos duration;
    struct exchange exchange;
};

static const struct fault *strikes(const struct transaction *transaction, enum fault_kind kind)
{
    const struct exchange *exchange = &transaction->exchange;
    struct occasion occasion = {exchange->function, transaction->device, exchange->operation};
    return fault_strikes(transaction->line, kind, &occasion);
}

static void append(struct burst *burst, const uint8_t *bytes, size_t length)
{
    memcpy(burst->bytes + burst->length, bytes, length);
    burst->length += length;
}

static void append_stray(struct burst *burst, const struct fault *fault)
{
    if (fault)
        burst->bytes[burst->length++] = (uint8_t)fault->argument[0];
}

static void cut_in_pieces(struct burst *burst, const struct fault *fault)
{
    burst->piece = (size_t)fault->argument[0];
    burst->pause = fault->argument[1];
}

static void append_frame(struct burst *burst, const struct transaction *transaction)
{
    const struct exchange *exchange = &transaction->exchange;
    bool tcp = transaction->line->protocol == PROTOCOL_MODBUS_TCP;
    size_t first = burst->length;
    if (tcp) {
        append(burst, transaction->frame, TCP_HEADER);
        put_word(burst->bytes + first + 4, (uint16_t)(exchange->reply_length + 1));
    }
    append(burst, &exchange->unit, 1);
    append(burst, exchange->reply, exchange->reply_length);
    if (!tcp) {
        uint16_t check = frame_check(burst->bytes + first, burst->length - first);
        append(burst, (const uint8_t[]){(uint8_t)check, (uint8_t)(check >> 8)}, CRC_LENGTH);
    }
}

static void send_reply(const struct transaction *transaction)
{
    struct sim_line *line = transaction->line;
    const struct exchange *exchange = &transaction->exchange;
    struct burst burst = {
        .start = transaction->began.latest + transaction->duration + line->gap + transaction->device->delay,
        .character = line->character,
        .piece = exchange->piece,
        .pause = exchange->pause,
        .excused = transaction->began.latest - transaction->began.earliest > TOLERABLE_DOUBT,
    };
    nanos on_wire = burst_time(&burst, 1 + exchange->reply_length + CRC_LENGTH) - burst.start;
    line->counters.answered++;
    line->counters.perfect += timing_perfect(transaction->device, transaction->duration, on_wire);
    transaction->device->counters.answers++;
    if (line->protocol == PROTOCOL_MODBUS_TCP) {
        /* A gateway collects the serial reply and forwards it at once. */
        burst.start += on_wire;
        burst.character = burst.pause = 0;
    }

    append_stray(&burst, strikes(transaction, FAULT_STRAY_BEFORE));
    size_t first = burst.length;
    append_frame(&burst, transaction);
    burst.reply_end = burst.length;
    append_stray(&burst, strikes(transaction, FAULT_STRAY_AFTER));

    if (strikes(transaction, FAULT_CORRUPT)) {
        uint64_t bit = site_random(line->site) % (8 * (burst.reply_end - first));
        burst.bytes[first + bit / 8] ^= (uint8_t)(1U << bit % 8);
        burst.excused = true;
    }
    const struct fault *pieces = strikes(transaction, FAULT_PIECES);
    if (pieces)
        cut_in_pieces(&burst, pieces);
    const struct fault *late = strikes(transaction, FAULT_LATE);
    if (late) {
        burst.start += late->argument[0];
        burst.excused = true;
    }
    /* A reply that is still owed means that the master has moved on, and this one may be shifted. */
    for (size_t i = 0; i < line->outbox.count; i++)
        burst.excused |= line->outbox.bursts[i].reply_end > line->outbox.bursts[i].sent;
    outbox_add(&line->outbox, &burst);
}

/* Returns the device that replies, which only a TSC 800 does. Several at once drown each other. */
static struct sim_device *broadcast(struct transaction *transaction)
{
    const struct exchange request = transaction->exchange;
    struct sim_device *replying = NULL;
    unsigned replies = 0;
    bool expected = false;
    for (struct sim_device *device = transaction->line->devices; device; device = device->next) {
        struct exchange exchange = request;
        if (device->powered && device_serve(device, &exchange, transaction->began.latest) &&
            device->model == &tsc800_model) {
            transaction->exchange = exchange;
            replying = device;
            replies++;
        }
        expected |= exchange.expected_broadcast;
    }
    if (!expected)
        line_break_rule(transaction->line, SIM_RULE_BROADCAST, "function %u went to unit 0",
                        request.function);
    return replies == 1 ? replying : NULL;
}

static void send_echo(const struct transaction *transaction, size_t length)
{
    const struct fault *echo = strikes(transaction, FAULT_ECHO);
    if (!echo)
        return;
    struct burst burst = {.start = transaction->began.latest, .character = transaction->line->character};
    cut_in_pieces(&burst, echo);
    append(&burst, transaction->frame, length);
    outbox_add(&transaction->line->outbox, &burst);
}

static void handle_request(struct sim_line *line, const uint8_t *frame, size_t length)
{
    bool tcp = line->protocol == PROTOCOL_MODBUS_TCP;
    const uint8_t *unit = tcp ? frame + TCP_HEADER : frame;
    size_t request_length = length - 1 - (tcp ? TCP_HEADER : CRC_LENGTH);
    struct transaction transaction = {
        .line = line,
        .device = line_find_unit(line, *unit),
        .frame = frame,
        .began = line->incoming.began,
        .duration = (nanos)(1 + request_length + CRC_LENGTH) * line->character,
    };
    struct sim_device *device = transaction.device;
    exchange_open(&transaction.exchange, *unit, unit + 1, request_length);

    line->good_frames++;
    line->counters.requests++;
    if (device)
        device->counters.requests++;
    line_keep_frame(line, frame, length, transaction.began.latest);
    bool heard = timing_admits(line, device, transaction.began, transaction.duration);
    send_echo(&transaction, length);
    if (!heard || strikes(&transaction, FAULT_LOSE_REQUEST))
        return;

    bool replies;
    if (*unit == 0) {
        device = transaction.device = broadcast(&transaction);
        replies = true;
    } else {
        replies = device && device->powered &&
                  device_serve(device, &transaction.exchange, transaction.began.latest);
    }
    if (!device || !device->powered)
        return;
    if (replies && !strikes(&transaction, FAULT_LOSE_REPLY))
        send_reply(&transaction);
    if (strikes(&transaction, FAULT_POWER_CUT))
        device_power(device, false);
}

enum { INCOMPLETE = 0, GARBAGE = -1 };

/* Each of the next two returns the length of the request at the front, or one of the above. */
static int tcp_frame_length(const uint8_t *bytes, size_t length)
{
    if (length < TCP_HEADER)
        return INCOMPLETE;
    uint16_t following = word_at(bytes + 4);
    if (word_at(bytes + 2) != 0 || following < 2 || following > 1 + MAX_PDU)
        return GARBAGE;
    return length < (size_t)TCP_HEADER + following ? INCOMPLETE : TCP_HEADER + following;
}

static int rtu_frame_length(const uint8_t *bytes, size_t length)
{
    enum { SHORTEST = 4, LONGEST = 1 + MAX_PDU + CRC_LENGTH };
    if (length < SHORTEST)
        return INCOMPLETE;
    size_t expected = bytes[1] <= WRITE_REGISTER || bytes[1] == DIAGNOSE ? 8 : length;
    if (bytes[1] == WRITE_COILS || bytes[1] == WRITE_REGISTERS)
        expected = length > 6 ? 9U + bytes[6] : 9;
    if (expected > LONGEST)
        return GARBAGE;
    if (length < expected)
        return INCOMPLETE;
    if (frame_check(bytes, expected) == 0)
        return (int)expected;
    /* A real device frames by silence, so it also sees requests of an unusual length. */
    return length <= LONGEST && frame_check(bytes, length) == 0 ? (int)length : GARBAGE;
}

static void drop_incoming(struct sim_line *line, const char *why)
{
    line->bad_frames++;
    line_break_rule(line, SIM_RULE_BAD_FRAME, "%zu bytes %s", line->incoming.length, why);
    line_keep_frame(line, line->incoming.bytes, line->incoming.length, line->incoming.began.latest);
    line->incoming.length = 0;
}

static void handle_incoming(struct sim_line *line, struct moment when)
{
    uint8_t *bytes = line->incoming.bytes;
    while (line->incoming.length) {
        int length = line->protocol == PROTOCOL_MODBUS_TCP ? tcp_frame_length(bytes, line->incoming.length)
                                                           : rtu_frame_length(bytes, line->incoming.length);
        if (length == GARBAGE)
            drop_incoming(line, "were no request");
        if (length <= INCOMPLETE)
            return;
        handle_request(line, bytes, (size_t)length);
        line->incoming.length -= (size_t)length;
        memmove(bytes, bytes + length, line->incoming.length);
        line->incoming.began = when;
    }
}

static void feed(struct sim_line *line, const uint8_t *bytes, size_t length, struct moment when)
{
    if (line->incoming.length && line->protocol == PROTOCOL_RTU &&
        when.earliest > line->incoming.last_heard + line->gap)
        drop_incoming(line, "were followed by silence");
    line->incoming.last_heard = when.latest + (nanos)length * line->character;
    while (length) {
        if (!line->incoming.length)
            line->incoming.began = when;
        size_t room = MAX_FRAME - line->incoming.length;
        size_t taken = length < room ? length : room;
        memcpy(line->incoming.bytes + line->incoming.length, bytes, taken);
        line->incoming.length += taken;
        bytes += taken;
        length -= taken;
        handle_incoming(line, when);
    }
}

const struct link modbus_link = {.feed = feed};

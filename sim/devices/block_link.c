#include "sim/devices/block_link.h"

#include <math.h>
#include <string.h>

#include "sim/devices/block_unit.h"

#define SHORTEST_BIT (70 * MILLISECOND)
#define LONGEST_BIT (200 * MILLISECOND)
#define LEAST_TOLERANCE (5 * MILLISECOND)
#define REST (200 * MILLISECOND)
#define RESET_HOLD (500 * MILLISECOND)

static bool is_connected(const struct block *block)
{
    return block->device.powered && !block->wire.cut;
}

static bool s2_at_master(const struct block *block)
{
    return block->s2_fault == S2_FREE ? is_connected(block) && block->wire.s2 : block->s2_fault == S2_HIGH;
}

static void send_s2(struct block *block, nanos when)
{
    struct sim_line *line = block->device.line;
    block->wire.shown = s2_at_master(block);
    struct burst burst = {.start = when, .length = 1};
    burst.bytes[0] = block->wire.shown != line->invert_input ? '1' : '0';
    outbox_add(&line->outbox, &burst);
}

static void drive_s2(struct block *block, bool level, nanos when)
{
    block->wire.s2 = level;
    if (block->wire.shown != s2_at_master(block))
        send_s2(block, when);
}

void block_show_s2(struct sim_device *device)
{
    struct block *block = (struct block *)device;
    drive_s2(block, block->wire.s2, device->now);
}

static nanos tolerance(const struct block_wire *wire)
{
    return later(LEAST_TOLERANCE, wire->half_bit / 10);
}

static void drop_telegram(struct block *block, nanos when)
{
    block->dropped++;
    block->wire.receiving = false;
    block->wire.s2_changes_at = NEVER;
    drive_s2(block, false, when);
}

/* Fits a steady clock to the edges by least squares, and checks each of them against it. */
static bool edges_are_steady(const struct block_wire *wire)
{
    double count = (double)wire->edge_count, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    nanos origin = wire->edges[0].when.latest;
    for (size_t i = 0; i < wire->edge_count; i++) {
        double x = wire->edges[i].half_bits, y = (double)(wire->edges[i].when.latest - origin);
        sum_x += x;
        sum_y += y;
        sum_xx += x * x;
        sum_xy += x * y;
    }
    double half_bit = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
    double start = (sum_y - half_bit * sum_x) / count;
    for (size_t i = 0; i < wire->edge_count; i++) {
        const struct edge *edge = &wire->edges[i];
        nanos ideal = origin + llround(start + half_bit * edge->half_bits);
        if (ideal < edge->when.earliest - tolerance(wire) || ideal > edge->when.latest + tolerance(wire))
            return false;
    }
    return 2 * half_bit >= 0.95 * SHORTEST_BIT && 2 * half_bit <= 1.05 * LONGEST_BIT;
}

static void finish_telegram(struct block *block, size_t length)
{
    struct block_wire *wire = &block->wire;
    struct sim_line *line = block->device.line;
    wire->receiving = false;
    wire->next_s2 = block->stop_bit_high;
    wire->stop_ends_at = wire->s2_changes_at + 3 * wire->half_bit;
    /* A doubt about the last edge must not count against the master. */
    wire->rested_at = wire->s1_since.earliest + 4 * wire->half_bit + REST - 2 * tolerance(wire);
    line_keep_frame(line, wire->received, length, wire->edges[0].when.latest);
    if (!edges_are_steady(wire)) {
        block->dropped++;
        return;
    }
    line->counters.answered++;
    block->device.counters.answers++;
    block_obey(block, wire->received, length);
}

/* `bit` counts from the start bit. The reply's next bit goes out half a bit later. */
static void take_bit(struct block *block, int bit, nanos when)
{
    struct block_wire *wire = &block->wire;
    bool heard = wire->s1;
    if (bit > 0 && bit == block->misheard_bit) {
        heard = !heard;
        block->misheard_bit = 0;
    }
    if (block->trip_channel && bit == block->trip_bit) {
        block_set_channel(block, block->trip_channel, false, true);
        block->trip_channel = 0;
    }
    if (bit > 0 && heard)
        wire->received[(bit - 1) / 8] |= (uint8_t)(0x80U >> (bit - 1) % 8);
    if (bit + 1 == block->cut_after) {
        wire->cut = true;
        drop_telegram(block, when);
        return;
    }
    size_t length = block->long_telegram && wire->received[1] & CONFIG_LONG ? LONG_TELEGRAM : SHORT_TELEGRAM;
    size_t byte = (size_t)bit / 8;
    if (bit == 1 || bit == 8 * SHORT_TELEGRAM)
        model_was_read(&block->device, wire->received, SHORT_TELEGRAM);
    wire->s2_changes_at = when + wire->half_bit;
    if (byte == length) {
        finish_telegram(block, length);
        return;
    }
    if (bit % 8 == 0 && byte >= (block->latches_errors ? SHORT_TELEGRAM : 1))
        wire->sending[byte] = block_reply_byte(block, byte, wire->received[1]);
    if (block->misread_times && bit + 1 == block->misread_bit) {
        wire->sending[byte] ^= (uint8_t)(0x80U >> bit % 8);
        block->misread_times--;
    }
    wire->next_s2 = wire->sending[byte] << bit % 8 & 0x80;
}

static void begin_telegram(struct block *block, struct moment when)
{
    struct block_wire *wire = &block->wire;
    block->device.line->counters.requests++;
    block->device.counters.requests++;
    if (when.latest < wire->rested_at) {
        line_break_rule(block->device.line, SIM_RULE_BLOCK_REST, "%s rested %.1f ms too little",
                        block->device.name, (double)(wire->rested_at - when.latest) / 1e6);
        return;
    }
    wire->receiving = true;
    wire->edges[0] = (struct edge){when, 0};
    wire->edge_count = 1;
    wire->half_bit = LONGEST_BIT / 2;
    memset(wire->received, 0, sizeof wire->received);
    for (size_t i = 0; i < LONG_TELEGRAM; i++)
        block->garbage[i] = (uint8_t)sim_random(block->device.line->site);
    for (size_t i = 0; i < SHORT_TELEGRAM; i++)
        wire->sending[i] = block_reply_byte(block, i, 0);
}

static void continue_telegram(struct block *block, struct moment when)
{
    struct block_wire *wire = &block->wire;
    const struct edge *last = &wire->edges[wire->edge_count - 1];
    int steps = 1;
    if (last->half_bits)
        steps = (int)earlier((when.latest - last->when.latest + wire->half_bit / 2) / wire->half_bit, 3);
    /* Every bit has an edge in its middle, at an odd number of half bits. */
    bool in_step = steps == 1 || (steps == 2 && last->half_bits % 2 == 1);
    int half_bits = last->half_bits + steps;
    nanos half_bit = in_step ? (when.latest - wire->edges[0].when.latest) / half_bits : 0;
    if (half_bit < SHORTEST_BIT / 4) {
        drop_telegram(block, when.latest);
        return;
    }
    wire->half_bit = half_bit;
    wire->edges[wire->edge_count++] = (struct edge){when, half_bits};
    if (half_bits % 2 == 1)
        take_bit(block, half_bits / 2, when.latest);
}

/* No level lasts this long within a telegram. */
static nanos longest_level(const struct block_wire *wire)
{
    return wire->half_bit * 5 / 2;
}

static nanos silence_deadline(const struct block_wire *wire)
{
    return wire->receiving ? wire->s1_since.latest + longest_level(wire) : NEVER;
}

static nanos reset_deadline(const struct block_wire *wire)
{
    return wire->reset_pending ? wire->s1_since.latest + RESET_HOLD : NEVER;
}

static nanos deadline(const struct sim_line *line)
{
    const struct block_wire *wire = &((const struct block *)line->owner)->wire;
    return earlier(earlier(wire->s2_changes_at, wire->stop_ends_at),
                   earlier(silence_deadline(wire), reset_deadline(wire)));
}

static void run_timers(struct sim_line *line, nanos now)
{
    struct block *block = (struct block *)line->owner;
    struct block_wire *wire = &block->wire;
    for (nanos due = deadline(line); due <= now; due = deadline(line)) {
        block->device.now = later(block->device.now, due);
        if (due == wire->s2_changes_at) {
            wire->s2_changes_at = NEVER;
            drive_s2(block, wire->next_s2, due);
        } else if (due == wire->stop_ends_at) {
            wire->stop_ends_at = NEVER;
            drive_s2(block, false, due);
        } else if (due == silence_deadline(wire)) {
            drop_telegram(block, due);
        } else {
            wire->reset_pending = false;
            if (is_connected(block))
                block_reset_tripped(block);
        }
    }
}

static void see_edge(struct block *block, struct moment when)
{
    struct block_wire *wire = &block->wire;
    /* After a telegram that went wrong or ran on, only a rest tells the next one from its remains. */
    nanos low_for = when.latest - wire->s1_since.earliest;
    bool after_rest = low_for >= later(REST - 2 * LEAST_TOLERANCE, longest_level(wire) - LEAST_TOLERANCE);
    wire->s1 = !wire->s1;
    wire->s1_since = when;
    wire->reset_pending = wire->s1 && is_connected(block);
    wire->receiving &= is_connected(block);
    if (wire->receiving) {
        continue_telegram(block, when);
    } else if (wire->s1 && after_rest) {
        /* A master that has just opened the port has seen no change of S2 yet. */
        send_s2(block, when.latest);
        if (is_connected(block))
            begin_telegram(block, when);
    }
}

static void feed(struct sim_line *line, const uint8_t *bytes, size_t length, struct moment when)
{
    struct block *block = (struct block *)line->owner;
    run_timers(line, when.earliest);
    block->device.now = later(block->device.now, when.latest);
    for (size_t i = 0; i < length; i++) {
        if ((bytes[i] != '0' && bytes[i] != '1') ||
            ((bytes[i] == '1') != line->invert_output) == block->wire.s1)
            continue;
        nanos shift = (nanos)(sim_random(line->site) % (uint64_t)(2 * block->jitter + 1)) - block->jitter;
        see_edge(block, (struct moment){when.earliest + shift, when.latest + shift});
    }
}

static const struct link block_link = {
    .feed = feed, .deadline = deadline, .advance = run_timers, .has_no_baud = true};

void block_wire_start(struct block *block)
{
    struct block_wire *wire = &block->wire;
    block->device.line->link = &block_link;
    block->device.line->owner = &block->device;
    wire->s1_since = (struct moment){LONG_AGO, LONG_AGO};
    wire->rested_at = LONG_AGO;
    wire->s2_changes_at = wire->stop_ends_at = NEVER;
    send_s2(block, block->device.now);
}

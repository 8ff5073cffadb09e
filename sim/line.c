#include "sim/line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *const rule_names[SIM_RULES] = {
    [SIM_RULE_GAP] = "gap",
    [SIM_RULE_TALK_OVER] = "talk_over",
    [SIM_RULE_BAD_FRAME] = "bad_frame",
    [SIM_RULE_REST] = "rest",
    [SIM_RULE_BROADCAST] = "broadcast",
    [SIM_RULE_BREAKER_COUNT] = "breaker_count",
    [SIM_RULE_CIM_PRETRANSMIT] = "cim_pretransmit",
    [SIM_RULE_FIXED_MODBUS] = "fixed_modbus",
    [SIM_RULE_SITE_NAME_OVERRUN] = "site_name_overrun",
    [SIM_RULE_MELPRO_INTERVAL] = "melpro_interval",
    [SIM_RULE_MELPRO_AFTER_REPLY] = "melpro_after_reply",
    [SIM_RULE_MELPRO_BLOCK_READ] = "melpro_block_read",
    [SIM_RULE_SER_CLEAR] = "ser_clear",
    [SIM_RULE_SER_SUSPENDED] = "ser_suspended",
    [SIM_RULE_BLOCK_REST] = "block_rest",
};

struct sim_line *bus_create(struct sim_site *site, const char *name, const struct link *link)
{
    struct sim_line *line = arena_alloc(&site->arena, sizeof *line);
    line->site = site;
    line->name = name;
    line->link = link;
    line->baud = 9600;
    line->stop_bits = 1;
    line->strict = true;
    line->outbox.chunk = 1;
    line->rebooting_until = line->outbox.reply_ended = LONG_AGO;
    line->last_request.ended = LONG_AGO;
    line->counters.since = site->started;
    /* Not from the arena, which would touch every page. */
    line->frames = must_alloc(KEPT_FRAMES * sizeof *line->frames);
    line_set_speed(line);

    struct sim_line **end = &site->lines;
    while (*end)
        end = &(*end)->next;
    return *end = line;
}

void line_set_speed(struct sim_line *line)
{
    int64_t bits = 1 + 8 + (line->parity ? 1 : 0) + line->stop_bits;
    line->character = bits * SECOND / line->baud;
    line->gap = line->baud > 19200 ? 1750 * MICROSECOND : line->character * 7 / 2;
}

void line_flush(struct sim_line *line)
{
    line->outbox.count = 0;
    line->incoming.length = 0;
}

void line_keep_frame(struct sim_line *line, const uint8_t *bytes, size_t length, nanos time)
{
    struct kept_frame *frame = &line->frames[line->frame_count++ % KEPT_FRAMES];
    frame->time = time;
    frame->length = length < KEPT_FRAME_BYTES ? (uint16_t)length : KEPT_FRAME_BYTES;
    memcpy(frame->bytes, bytes, frame->length);
}

void line_break_rule(struct sim_line *line, enum sim_rule rule, const char *format, ...)
{
    struct sim_line_counters *counters = &line->counters;
    counters->broken++;
    counters->broken_by_rule[rule]++;
    char detail[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    snprintf(counters->last_broken, sizeof counters->last_broken, "%s: %s", rule_names[rule], detail);
}

void sim_feed(struct sim_line *line, const void *bytes, size_t length, nanos now)
{
    sim_feed_between(line, bytes, length, now, now);
}

void sim_feed_between(struct sim_line *line, const void *bytes, size_t length, nanos earliest, nanos latest)
{
    if (sim_line_is_up(line, latest) && !line->muted)
        line->link->feed(line, bytes, length, (struct moment){earliest, latest});
}

nanos sim_deadline(const struct sim_line *line)
{
    return earlier(outbox_deadline(&line->outbox), line->link->deadline ? line->link->deadline(line) : NEVER);
}

size_t sim_take(struct sim_line *line, nanos now, void *bytes, size_t size)
{
    if (line->link->advance)
        line->link->advance(line, now);
    size_t taken = outbox_take(&line->outbox, now, bytes, size);
    return sim_line_is_up(line, now) && !line->muted ? taken : 0;
}

void sim_whole_frames(struct sim_line *line, bool whole)
{
    line->outbox.chunk = whole ? MAX_BURST : 1;
}

bool sim_line_is_up(const struct sim_line *line, nanos now)
{
    return !line->unplugged && now >= line->rebooting_until;
}

const struct sim_line_counters *sim_line_counters(const struct sim_line *line)
{
    return &line->counters;
}

static void plug(struct call *call)
{
    struct sim_line *line = call->target;
    line->unplugged = call->value[0];
    if (line->unplugged)
        line_flush(line);
}

static void reboot(struct call *call)
{
    struct sim_line *line = call->target;
    line->rebooting_until = call->now + (call->count ? call->value[0] : SECOND);
    line->reboots++;
    line->muted = false;
    line_flush(line);
}

const struct verb line_verbs[] = {
    {"plug|unplug", plug},
    {"reboot", reboot},
    {"reboot <duration>", reboot},
    {"mute off|on", SETS(struct sim_line, muted)},
    {"strict off|on", SETS(struct sim_line, strict)},
    {"chunk <1..272>", SETS(struct sim_line, outbox.chunk)},
    {NULL},
};

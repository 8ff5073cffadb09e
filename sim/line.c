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
    line->last_request.ended = line->server_free_at = line->other_master_until = LONG_AGO;
    line->other.due = NEVER;
    line->counters.since = site->started;
    /* Not from the arena, which would touch every page. */
    line->frames = must_alloc(KEPT_FRAMES * sizeof *line->frames);
    line_set_speed(line);

    struct sim_line **end = &site->lines;
    while (*end)
        end = &(*end)->next;
    *end = line;
    return line;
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
    if (line->rules_waived)
        return;
    counters->broken++;
    counters->broken_by_rule[rule]++;
    char detail[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    snprintf(counters->last_broken, sizeof counters->last_broken, "%s: %s", rule_names[rule], detail);
}

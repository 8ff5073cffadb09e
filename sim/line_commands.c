#include "sim/line_commands.h"

#include "sim/line.h"

static void plug(struct call *call)
{
    struct sim_line *line = call->target;
    /* A pin that nothing drives is at rest. */
    const uint8_t rest = line->invert_output ? '1' : '0';
    if (call->value[0] && line->link->has_no_baud)
        line->link->feed(line, &rest, 1, (struct moment){call->now, call->now});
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

static void end_gateway(struct call *call)
{
    struct sim_line *line = call->target;
    line->gateway_exception = 0;
}

const struct verb line_verbs[] = {
    {"plug|unplug", plug},
    {"reboot", reboot},
    {"reboot <duration>", reboot},
    {"mute off|on", SETS(struct sim_line, muted)},
    {"strict off|on", SETS(struct sim_line, strict)},
    {"chunk <1..272>", SETS(struct sim_line, outbox.chunk)},
    {"winner neither|first|last|either|both", SETS(struct sim_line, winner)},
    {"gateway <10..11>", SETS(struct sim_line, gateway_exception)},
    {"gateway off", end_gateway},
    {"shared off|on", SETS(struct sim_line, shared)},
    {NULL},
};

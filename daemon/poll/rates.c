#include "daemon/poll/rates.h"

#include <math.h>

#include "daemon/link/link.h"

/* For a device whose manual does not say how long it takes to answer. */
#define ASSUMED_DELAY (5 * MILLISECOND)

enum { REQUEST_LENGTH = 8, CHARACTERS_PER_PAUSE = 16 };

static const float usual_weights[URGENCY_COUNT] = {
    [URGENCY_STATE] = 100, [URGENCY_MEASUREMENT] = 10, [URGENCY_RECORDS] = 3, [URGENCY_INFO] = 1};

/* A device that needs its requests spaced also waits for that after a neighbour's request. */
static bool has_busy_neighbour(const struct port_config *port)
{
    for (size_t i = 0; i < port->device_count; i++)
        if (!port->devices[i].driver->wiring.rules.spacing && !port->devices[i].poll)
            return true;
    return false;
}

static nanos assumed_cost(const struct port_config *port, const struct device_config *device,
                          const struct block_def *block)
{
    struct line_rules rules = device_config_rules(port, device);
    nanos on_wire = link_protocol_of(port)->read_time(port, block);
    if (port->link != LINK_MODBUS)
        return on_wire + rules.usual_delay;
    nanos gap = port_frame_gap(port), character = port_character_time(port);
    nanos reply_length = (nanos)read_size(block->function, block->count) + 2 + RTU_OVERHEAD;
    nanos delay = rules.usual_delay ? rules.usual_delay : gap + ASSUMED_DELAY;
    nanos pauses = (reply_length - 1) / CHARACTERS_PER_PAUSE * rules.reply_pauses;
    nanos exchange = later(later(gap, rules.quiet_before), rules.quiet_after) + on_wire + delay + pauses;
    if (!rules.spacing)
        return exchange;
    nanos spaced = later(exchange, rules.spacing + later(REQUEST_LENGTH, reply_length) * character);
    return has_busy_neighbour(port) ? spaced + rules.spacing * 3 / 4 : spaced;
}

struct rate rate_assumed(const struct port_config *port, const struct device_config *device,
                         const struct block_def *block)
{
    struct rate rate = {.period = block->period,
                        .requests = block->requests ? block->requests : 1,
                        .weight = block->weight > 0 ? (float)block->weight : usual_weights[block->urgency]};
    bool user_sets_period = device_config_sets_period(device, block);
    if (device->max_age && !user_sets_period && block->period != NEVER)
        rate.period = earlier(rate.period, device->max_age / 2);
    /* What the user asks for counts as much as a state. */
    if (user_sets_period || rate.period != block->period)
        rate.weight = fmaxf(rate.weight, usual_weights[URGENCY_STATE]);
    rate_set_cost(&rate, rate.requests * assumed_cost(port, device, block));
    return rate;
}

void rate_set_cost(struct rate *rate, nanos cost)
{
    rate->cost = later(cost, MICROSECOND);
    rate->stride = sqrtf((float)rate->cost / rate->weight);
}

/* Blocks that keep their periods at this pace take a fixed part of the line. The others share the rest. */
static double next_pace(const struct rate *list, double pace)
{
    double fixed = 0, shared = 0;
    for (const struct rate *rate = list; rate; rate = rate->next) {
        if (rate->period == NEVER)
            continue;
        if ((double)rate->period > pace * rate->stride)
            fixed += (double)rate->cost / (double)rate->period;
        else
            shared += (double)rate->cost / rate->stride;
    }
    return shared > 0 ? shared / (1 - fixed) : 0;
}

struct share rates_share(const struct rate *list)
{
    struct share share = {.pace = next_pace(list, HUGE_VAL)};
    /* Each round frees some of the line, so the pace only falls, until no more blocks reach their period. */
    for (double next; (next = next_pace(list, share.pace)) < share.pace;)
        share.pace = next;
    for (const struct rate *rate = list; rate; rate = rate->next)
        if (rate->period != NEVER)
            share.longest_cost = later(share.longest_cost, rate->cost / rate->requests);
    return share;
}

nanos rate_interval(const struct rate *rate, struct share share)
{
    return later(later(rate->period, rate->cost), (nanos)(share.pace * rate->stride));
}

nanos rate_longest_gap(const struct rate *rate, struct share share)
{
    if (rate->period == NEVER)
        return NEVER;
    return rate_interval(rate, share) + 2 * rate->cost + share.longest_cost;
}

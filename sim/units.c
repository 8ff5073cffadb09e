#include "sim/units.h"

struct sim_device *units_find(const struct sim_line *line, const struct exchange *exchange)
{
    if (model_is_broadcast(line, exchange))
        return NULL;
    struct sim_device *device = line->devices;
    while (device && !model_is_addressed(device, exchange))
        device = device->next;
    return device;
}

static bool replies(struct sim_device *device, struct exchange *exchange, nanos now)
{
    return model_serve(device, exchange, now) &&
           (!model_is_broadcast(device->line, exchange) || device->model->answers_broadcast);
}

static bool later_unit_wins(struct sim_line *line)
{
    if (line->winner == WINNER_EITHER)
        return sim_random(line->site) % 2 == 0;
    return line->winner == WINNER_LAST;
}

/*
 * Each of two units replies after its own delay. If there is room between them, the quicker reply is left in
 * `first` and the other follows it. Returns the quicker unit, or NULL if they overlap.
 */
static struct sim_device *reply_in_turn(struct sim_device *units[2], struct exchange *first,
                                        const struct exchange *second, nanos now)
{
    struct sim_line *line = units[0]->line;
    const struct exchange *replies[] = {first, second};
    size_t quick = units[1]->delay < units[0]->delay ? 1 : 0, slow = 1 - quick;
    if (units[quick]->delay + units_frame_time(line, replies[quick]->reply_length) > units[slow]->delay)
        return NULL;
    struct burst burst = {
        .start = now + units_frame_time(line, first->request_length) + line->gap + units[slow]->delay,
        .character = line->character,
        .excused = true,
        .heedless = true,
    };
    units_frame(&burst, first->unit, replies[slow]->reply, replies[slow]->reply_length);
    burst.reply_end = burst.length;
    /* A Modbus TCP gateway passes on one reply only. */
    if (line->protocol == PROTOCOL_RTU)
        outbox_add(&line->outbox, &burst);
    if (quick == 1)
        *first = *second;
    return units[quick];
}

struct sim_device *units_serve(struct sim_line *line, struct exchange *exchange, nanos now)
{
    const struct exchange asked = *exchange;
    struct sim_device *heard = NULL;
    bool operated = false, expected = false, collided = false;
    for (struct sim_device *device = line->devices; device; device = device->next) {
        if (!device->powered || now < device->thinks_until || !model_is_addressed(device, &asked))
            continue;
        struct exchange own = asked;
        bool replied = replies(device, &own, now);
        operated |= own.operation;
        expected |= own.expected_broadcast;
        if (!replied)
            continue;
        if (!heard || later_unit_wins(line)) {
            *exchange = own;
            heard = device;
        } else if (line->winner == WINNER_BOTH) {
            struct sim_device *quicker =
                reply_in_turn((struct sim_device *[]){heard, device}, exchange, &own, now);
            collided |= !quicker;
            heard = quicker ? quicker : heard;
        } else if (line->winner == WINNER_NEITHER) {
            collided = true;
        }
    }
    exchange->operation = operated;
    exchange->expected_broadcast = expected;
    exchange->collided = collided;
    /* Several replies to a broadcast drown each other. */
    return asked.unit == 0 && collided ? NULL : heard;
}

nanos units_frame_time(const struct sim_line *line, size_t length)
{
    return (nanos)(1 + length + CRC_LENGTH) * line->character;
}

void units_frame(struct burst *burst, uint8_t unit, const uint8_t *message, size_t length)
{
    size_t first = burst->length;
    burst_append(burst, &unit, 1);
    burst_append(burst, message, length);
    uint16_t check = frame_check(burst->bytes + first, burst->length - first);
    burst_append(burst, (const uint8_t[]){(uint8_t)check, (uint8_t)(check >> 8)}, CRC_LENGTH);
}

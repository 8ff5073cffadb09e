/*
 * Chooses a line's next transaction. Commands come first. All else takes turns by the two tables below,
 * so that states get most of the line and nothing is starved; within a queue, the longest due goes first.
 */
#include "daemon/control.h"
#include "daemon/line.h"

#define ROUTINE QUEUE_COUNT

static const enum queue turns[] = {QUEUE_STATE, QUEUE_DEMANDED, ROUTINE, QUEUE_STATE, QUEUE_DEMANDED};
static const enum queue routine_turns[] = {QUEUE_MEASUREMENT, QUEUE_RECORDS, QUEUE_MEASUREMENT,
                                           QUEUE_RECORDS,     QUEUE_INFO,    QUEUE_MEASUREMENT,
                                           QUEUE_RECORDS};

/* After this long, a less urgent block stops the repeats of one whose late reply it could be taken for. */
#define LONGEST_YIELD (10 * SECOND)

static enum queue queue_of(const struct block *block)
{
    if (block_is_demanded(block))
        return QUEUE_DEMANDED;
    if ((block->unread || block->prompted) && block->def.urgency == URGENCY_STATE && !block->misses)
        return QUEUE_FIRST_STATES;
    enum queue queue = (enum queue)(QUEUE_STATE + block->def.urgency);
    return block->prompted && queue > QUEUE_RECORDS ? QUEUE_RECORDS : queue;
}

static struct owed_reply *owed_for(struct device *device, const struct block *block, nanos now)
{
    struct late_replies *late = &device->line->link.late;
    return late->count ? late_find(late, device->unit.address, block->def.function, block->def.count, now)
                       : NULL;
}

static bool is_own(const struct owed_reply *owed, const struct block *block)
{
    return owed->address == block->def.address && owed->count == block->def.count;
}

/* Until when a block must wait because a late reply would pass for its own. */
static nanos held_until(struct device *device, const struct block *block, nanos now)
{
    const struct owed_reply *owed = owed_for(device, block, now);
    if (!owed)
        return 0;
    bool may_stop = owed->repeated || device->contact == CONTACT_OFFLINE;
    return !is_own(owed, block) || (owed->contested && may_stop) ? owed->until : 0;
}

static void contest_owed_replies(struct device *device, nanos now)
{
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++) {
        struct owed_reply *owed = owed_for(device, block, now);
        if (!owed)
            continue;
        bool pressing = block_is_demanded(block) || block->prompted ||
                        block->due <= now - (block->def.urgency <= URGENCY_MEASUREMENT ? 0 : LONGEST_YIELD);
        /* Repeats that never agree cannot be trusted either, so they too wait for the end. */
        if (is_own(owed, block) ? block->doubts >= 2 : pressing)
            owed->contested = true;
    }
}

static void offer(struct device *device, enum queue queue, struct block *block, nanos ready_at)
{
    if (ready_at < device->candidates[queue].ready_at)
        device->candidates[queue] = (struct candidate){block, ready_at};
}

static void requeue(struct device *device, nanos now)
{
    device->requeue = false;
    for (size_t queue = 0; queue < QUEUE_COUNT; queue++)
        device->candidates[queue] = (struct candidate){NULL, NEVER};
    if (device->line->link.late.count)
        contest_owed_replies(device, now);
    bool polls = !device->line->site->on_demand && !device->line->retiring;
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++) {
        nanos earliest =
            later(later(block->not_before, device->resting_until), held_until(device, block, now));
        bool demanded = block_is_demanded(block);
        if (device->witness) {
            if (block == device->witness)
                offer(device, QUEUE_DEMANDED, block, earliest);
        } else if (demanded || polls) {
            offer(device, queue_of(block), block, demanded ? earliest : later(earliest, block->due));
            if (polls && block->def.fills_idle && block->answers)
                offer(device, QUEUE_IDLE, block, later(earliest, block->read_at));
        }
    }
}

/*
 * A probe asks for the first block, but every third one for another, in case the first is a bad address.
 * One that a user waits for goes at once.
 */
static struct task probe_of(struct device *device, nanos now, nanos *ready_at)
{
    const struct line *line = device->line;
    struct block *block = device->candidates[QUEUE_DEMANDED].block;
    bool demanded = block, other = device->probes % 3 == 2 && device->driver->link == LINK_MODBUS;
    if (!demanded && other)
        block = &device->blocks[(device->probes / 3 + 1) % device->block_count];
    if (!block || block->def.period == NEVER ||
        (demanded && held_until(device, block, now) && !held_until(device, device->blocks, now)))
        block = device->blocks;
    nanos scheduled =
        line->site->on_demand || line->retiring ? NEVER : later(device->probe_at, line->next_probe_at);
    *ready_at = later(later(demanded ? 0 : scheduled, device->resting_until), held_until(device, block, now));
    return (struct task){PURPOSE_READ, device, block, .probe = true};
}

static bool take_from(const struct task *ready, enum queue queue, struct task *task)
{
    *task = ready[queue];
    return task->purpose != PURPOSE_NONE;
}

static struct task take_turn(const struct line *line, const struct task *ready)
{
    struct task task = {0};
    unsigned turn = line->turn, routine_turn = line->routine_turn;
    bool found = take_from(ready, QUEUE_FIRST_STATES, &task);
    for (size_t i = 0; !found && i < COUNT_OF(turns); i++) {
        enum queue queue = turns[turn++ % COUNT_OF(turns)];
        for (size_t j = 0; queue == ROUTINE && !found && j < COUNT_OF(routine_turns); j++)
            found = take_from(ready, routine_turns[routine_turn++ % COUNT_OF(routine_turns)], &task);
        found = found || (queue != ROUTINE && take_from(ready, queue, &task));
    }
    if (!found)
        take_from(ready, QUEUE_IDLE, &task);
    task.turn = turn % COUNT_OF(turns);
    task.routine_turn = routine_turn % COUNT_OF(routine_turns);
    return task;
}

static struct task raw_task(struct line *line, nanos now, nanos *wake)
{
    const struct request *request = &line->raw_reads->request;
    unsigned function = request->bytes[0];
    struct owed_reply *owed = function_reads(function) ? late_find(&line->link.late, request->unit, function,
                                                                   get_be16(request->bytes + 3), now)
                                                       : NULL;
    if (!owed)
        return (struct task){PURPOSE_RAW, line_device_at(line, request->unit)};
    owed->contested = true;
    *wake = earlier(*wake, owed->until);
    return (struct task){0};
}

static struct task farewell_task(struct line *line)
{
    for (struct device *device = line->devices; device; device = device->next_on_line)
        if (!device->said_farewell && !device->operation && device->contact != CONTACT_OFFLINE &&
            device->requests)
            return (struct task){PURPOSE_FAREWELL, device};
    return (struct task){0};
}

struct choices {
    struct task ready[QUEUE_COUNT], step, read_back, probe;
    nanos ready_since[QUEUE_COUNT], probe_since;
};

static void consider_queues(struct choices *choices, struct device *device, nanos now, nanos *wake)
{
    for (size_t queue = 0; queue < QUEUE_COUNT; queue++) {
        const struct candidate *candidate = &device->candidates[queue];
        const struct task *best = &choices->ready[queue];
        if (candidate->ready_at > now) {
            *wake = earlier(*wake, candidate->ready_at);
            continue;
        }
        struct task task = {PURPOSE_READ, device, candidate->block};
        if (queue == QUEUE_DEMANDED && control_awaits_reading(device))
            choices->read_back = task;
        if (!best->device || candidate->ready_at < choices->ready_since[queue] ||
            (candidate->ready_at == choices->ready_since[queue] &&
             device->asked_at < best->device->asked_at)) {
            choices->ready[queue] = task;
            choices->ready_since[queue] = candidate->ready_at;
        }
    }
}

static void consider_probe(struct choices *choices, struct device *device, nanos now, nanos *wake)
{
    nanos ready_at;
    struct task probe = probe_of(device, now, &ready_at);
    if (ready_at > now) {
        *wake = earlier(*wake, ready_at);
    } else if (control_awaits_reading(device)) {
        choices->read_back = probe;
    } else if (device->candidates[QUEUE_DEMANDED].block) {
        choices->ready[QUEUE_DEMANDED] = probe;
    } else if (!choices->probe.device || device->probe_at < choices->probe_since) {
        choices->probe = probe;
        choices->probe_since = device->probe_at;
    }
}

struct task scheduler_choose(struct line *line, nanos now, nanos *wake)
{
    struct choices choices = {0};
    for (struct device *device = line->devices; device; device = device->next_on_line) {
        if (device->requeue)
            requeue(device, now);
        if (control_has_step(device) &&
            (!choices.step.device || control_goes_before(device, choices.step.device)))
            choices.step = (struct task){PURPOSE_STEP, device};
        if (device->contact == CONTACT_OFFLINE)
            consider_probe(&choices, device, now, wake);
        else
            consider_queues(&choices, device, now, wake);
    }
    struct task polling = take_turn(line, choices.ready);
    bool raw_turn = line->raw_reads && (!line->served_raw || !polling.purpose);
    struct task ahead[] = {choices.step, choices.read_back,
                           raw_turn ? raw_task(line, now, wake) : (struct task){0},
                           line->retiring ? farewell_task(line) : choices.probe};
    for (size_t i = 0; i < COUNT_OF(ahead); i++)
        if (ahead[i].purpose) {
            ahead[i].turn = line->turn;
            ahead[i].routine_turn = line->routine_turn;
            return ahead[i];
        }
    return polling;
}

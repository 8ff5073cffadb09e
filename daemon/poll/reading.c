/* What each reply, and each silence, means for a device and its blocks. */
#include "common/log.h"
#include "common/text.h"
#include "daemon/line.h"

enum { MISSES_TO_GIVE_UP = 3, MOST_REDOS = 3, EXCEPTION_STILL_WORKING = 5, EXCEPTION_BUSY = 6 };

/* Probes of dead units take a small share of a line that others need, and come often on one that they do not.
 */
#define PROBE_PERIOD (4 * SECOND)
#define PROBE_PERIOD_ALONE SECOND
enum { LINE_TIME_PER_PROBE_TIME = 8 };

#define SILENCE_TO_STALE (3 * SECOND)

const char *health_reason(const struct device *device, enum result result)
{
    static const char *const reasons[RESULT_COUNT] = {
        [RESULT_TIMEOUT] = "no reply",
        [RESULT_BAD_FRAME] = "only garbled replies; check the line's settings and wiring",
        [RESULT_WRONG_REPLY] = "replies that do not answer the request",
        [RESULT_LINK] = "the port was lost",
        [RESULT_ABANDONED] = "this computer was too busy to send the edges on time"};
    return result == RESULT_TIMEOUT && device && device->driver->silence ? device->driver->silence
                                                                         : reasons[result];
}

static void settle(struct device *device, struct block *block, uint64_t ticket)
{
    const struct host *host = &device->line->site->host;
    if (block_is_demanded(block))
        host->reads_settled(host->context);
    block->served = ticket > block->served ? ticket : block->served;
}

static void give_up(struct device *device, struct block *block, const char *reason)
{
    points_outdate(device, block, reason);
    settle(device, block, block->wanted);
    block->redos = block->doubts = 0;
    block->prompted = false;
    if (device->driver->failed)
        device->driver->failed(&device->unit, (unsigned)(block - device->blocks));
}

static void read_all_again(struct device *device, nanos now)
{
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++) {
        block->due = block->def.period == NEVER ? NEVER : now;
        block->not_before = block->read_at = 0;
        block->misses = block->refusals = 0;
        block->unread = true;
    }
    device->requeue = true;
}

static void give_up_all(struct device *device, const char *reason)
{
    for (size_t i = 0; i < device->block_count; i++)
        give_up(device, &device->blocks[i], reason);
    read_all_again(device, device->line->now);
    device->witness = NULL;
}

void health_lose(struct device *device, const char *reason)
{
    if (device->line->state != LINE_DOWN && !device->logged_offline) {
        log_line(LOG_WARNING, "%s: %s is offline: %s", device->line->config->name, device->name, reason);
        device->logged_offline = true;
    }
    device->contact = CONTACT_OFFLINE;
    device->reason = reason;
    points_set_online(device, false, reason);
    give_up_all(device, reason);
}

void health_regain_port(struct device *device)
{
    device->contact = CONTACT_UNTRIED;
    device->misses = 0;
    device->reason = "not read since the port came back";
    for (size_t i = 0; i < device->block_count; i++)
        points_outdate(device, &device->blocks[i], device->reason);
    read_all_again(device, device->line->now);
}

static void note_problem(struct device *gate)
{
    if (gate->unit.problem == gate->logged_problem)
        return;
    gate->logged_problem = gate->unit.problem;
    if (gate->unit.problem)
        log_line(LOG_WARNING, "%s: %s: %s", gate->line->config->name, gate->name, gate->unit.problem);
    else
        log_line(LOG_NOTICE, "%s: %s: logged in", gate->line->config->name, gate->name);
}

void health_deny(struct device *device, nanos now)
{
    note_problem(device->gate);
    give_up_all(device, device->gate->unit.problem);
    device->resting_until = now + SECOND;
}

static nanos blend(nanos average, nanos sample)
{
    return average ? average + (sample - average) / 4 : later(sample, 1);
}

static void note_contact(struct device *device, nanos now)
{
    struct line *line = device->line;
    device->misses = line->misses = device->probes = 0;
    device->heard_at = now;
    device->outdated = false;
    if (!line->link.doubtful || !device->latency) {
        device->latency = blend(device->latency, line->link.latency);
        device->slowest = later(device->slowest - device->slowest / 64, line->link.latency);
    }
    if (device->contact == CONTACT_ONLINE)
        return;
    if (device->logged_offline)
        log_line(LOG_NOTICE, "%s: %s is back online", line->config->name, device->name);
    device->logged_offline = false;
    device->contact = CONTACT_ONLINE;
    points_set_online(device, true, NULL);
    for (struct device *other = line->devices; other; other = other->next_on_line)
        if (other->gate == device->gate)
            other->probe_at = 0;
}

static void schedule_probe(struct device *device, nanos now)
{
    struct line *line = device->line;
    bool shared = false;
    for (const struct device *other = line->devices; other; other = other->next_on_line)
        shared = shared || other->contact != CONTACT_OFFLINE;
    device->probe_at = now + (shared ? PROBE_PERIOD : PROBE_PERIOD_ALONE);
    if (line->task.probe)
        line->next_probe_at =
            shared ? now + earlier(PROBE_PERIOD, LINE_TIME_PER_PROBE_TIME * (now - line->link.started_at))
                   : now;
}

/* Another block that has answered, and can be asked without waiting for a late reply to pass. */
static struct block *find_witness(struct device *device, const struct block *suspect, nanos now)
{
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++)
        if (block != suspect && block->answers && block->def.period != NEVER &&
            !late_find(&device->line->link.late, device->unit.address, block->def.function, block->def.count,
                       now))
            return block;
    return NULL;
}

static void count_up(uint8_t *count)
{
    if (*count < UINT8_MAX)
        (*count)++;
}

static nanos back_off(nanos first, unsigned times, nanos most)
{
    return earlier(first << (times < 10 ? times : 10), most);
}

static nanos retry_time(const struct block *block, nanos now, nanos delay)
{
    return block->def.period == NEVER ? NEVER : now + delay;
}

static void note_block_miss(struct device *device, struct block *block, enum result result, nanos now)
{
    count_up(&block->misses);
    block->due = retry_time(block, now, 0);
    if (block->misses < MISSES_TO_GIVE_UP)
        return;
    bool silent_address = result == RESULT_TIMEOUT && device->driver->link == LINK_MODBUS;
    block->answers = block->answers && result == RESULT_ABANDONED;
    nanos most = block->def.urgency == URGENCY_STATE || result == RESULT_ABANDONED ? 10 * SECOND : 5 * MINUTE;
    block->due = retry_time(block, now, back_off(2 * SECOND, block->misses - MISSES_TO_GIVE_UP, most));
    give_up(device, block,
            silent_address ? "no reply to this address, though the device answers others"
                           : health_reason(device, result));
}

static void note_miss(const struct task *task, enum result result, nanos now)
{
    struct device *device = task->device;
    struct block *block = task->purpose == PURPOSE_READ ? task->block : NULL;
    const char *reason = device->gate->unit.problem && device->gate->contact != CONTACT_ONLINE
                             ? device->gate->unit.problem
                             : health_reason(device, result);
    /* Silence at an address that has never answered says nothing about the device. */
    bool counts =
        result != RESULT_ABANDONED && (!block || block->answers || device->contact != CONTACT_ONLINE);
    device->misses += counts;
    device->line->misses += counts && device->contact == CONTACT_ONLINE;
    device->probes += task->probe;
    /* One that has never answered gets a try less, unless its logins use one up. */
    bool stranger = device->contact == CONTACT_UNTRIED && !device->gate->driver->session;
    if (device->contact == CONTACT_OFFLINE || device->misses + stranger >= MISSES_TO_GIVE_UP) {
        if (block && block->misses >= MISSES_TO_GIVE_UP - 1 && device->block_count > 1)
            block->answers = false;
        if (device->contact != CONTACT_OFFLINE || device->reason != reason || device_has_demands(device))
            health_lose(device, reason);
        schedule_probe(device, now);
        return;
    }
    if (!block)
        return;
    note_block_miss(device, block, result, now);
    if (result != RESULT_ABANDONED && (!counts || block->misses >= 2))
        device->witness = find_witness(device, block, now);
}

static void note_exception(struct device *device, struct block *block, const struct task *task, uint8_t code,
                           nanos now)
{
    bool passing = code == EXCEPTION_STILL_WORKING || code == EXCEPTION_BUSY || device->line->link.doubtful;
    if (passing && block->redos++ < MOST_REDOS - 1) {
        block->not_before = now + 100 * MILLISECOND;
        return;
    }
    block->redos = 0;
    if (code <= EXCEPTION_DEVICE && device->driver->splits_blocks && device_split_block(device, block))
        return;
    if (device->gate->unit.problem)
        points_outdate(device, block, device->gate->unit.problem);
    else
        points_invalidate(device, block, exception_text(code));
    settle(device, block, task->ticket);
    block->unread = block->prompted = false;
    nanos delay = back_off(250 * MILLISECOND, block->refusals, 5 * SECOND);
    block->due = retry_time(block, now, later(delay, earlier(block->def.period, 10 * SECOND)));
    count_up(&block->refusals);
    if (device->driver->failed)
        device->driver->failed(&device->unit, (unsigned)(block - device->blocks));
}

/* A reply that may be an older one counts only if it changes nothing, or a second says the same. */
static bool is_trustworthy(struct block *block, const struct reply *reply, bool doubtful)
{
    uint64_t hash = hash_bytes(HASH_START, reply->data, reply->length);
    bool trusted = !doubtful || hash == block->published || (block->doubts && hash == block->heard);
    block->heard = hash;
    count_up(&block->doubts);
    if (trusted) {
        block->doubts = 0;
        block->published = hash;
    }
    return trusted;
}

static void measure_cycle(struct device *device, const struct block *block, nanos now)
{
    if (!block->read_at)
        return;
    nanos interval = now - block->read_at;
    if (block == device->blocks)
        device->cycle = blend(device->cycle, interval);
    if (!period_is_asked_for(device->config, &block->def))
        return;
    if (interval - block->def.period > block->def.period / 2) {
        device->lagging += device->lagging < 10;
        device->lagging_period = block->def.period;
    } else if (block->def.period == device->lagging_period) {
        device->lagging -= device->lagging > 0;
    }
}

static void note_reading(struct device *device, struct block *block, const struct task *task,
                         const struct reply *reply, nanos now)
{
    const struct link *link = &device->line->link;
    if (reply->length && !is_trustworthy(block, reply, link->doubtful)) {
        block->due = block->def.period == NEVER ? NEVER : 1;
        return;
    }
    block->redos = block->refusals = 0;
    block->prompted = false;
    /* From the start of this request, so that a late poll is never followed by a burst. */
    block->due = block->def.period == NEVER ? NEVER : later(now, link->started_at + block->def.period);
    struct verdict verdict = {0};
    if (device->driver->answered)
        verdict = device->driver->answered(&device->unit, (unsigned)(block - device->blocks), reply, now);
    if (verdict.withhold) {
        block->not_before = now + verdict.after;
        block->due = retry_time(block, now, 0);
        return;
    }
    points_publish(device, block, reply->data);
    measure_cycle(device, block, now);
    block->read_at = now;
    block->unread = false;
    if (block->def.lifetime)
        device->expiry = earlier(device->expiry, now + block->def.lifetime);
    settle(device, block, task->ticket);
}

static void conclude_login(const struct task *task, const struct reply *reply, nanos now)
{
    struct device *device = task->device;
    device->gate->driver->session->login_replied(&device->gate->unit, reply);
    if (!task->block)
        return;
    /* An answered login is not yet contact: a wrong password may be answered, and then nothing else. */
    if (!reply_heard(reply))
        note_miss(task, reply->result, now);
    else if (task->probe)
        device->probe_at = device->line->next_probe_at = 0;
}

void health_conclude(const struct task *task, const struct reply *reply, nanos now)
{
    struct device *device = task->device, *gate = device->gate;
    struct block *block = task->block;
    device->requeue = true;
    if (task->purpose == PURPOSE_LOGIN) {
        conclude_login(task, reply, now);
        return;
    }
    bool wants_login = gate->driver->session && task->purpose == PURPOSE_READ &&
                       gate->driver->session->observe(&gate->unit, reply, now);
    note_problem(gate);
    device->witness = NULL;
    if (!reply_heard(reply)) {
        note_miss(task, reply->result, now);
        return;
    }
    note_contact(device, now);
    if (task->purpose == PURPOSE_PING) {
        health_deny(device, now);
        return;
    }
    block->answers = true;
    block->misses = 0;
    if (wants_login && block->redos++ < MOST_REDOS)
        return;
    if (reply->result == RESULT_EXCEPTION)
        note_exception(device, block, task, reply->exception, now);
    else if (!wants_login)
        note_reading(device, block, task, reply, now);
    else
        health_lose(device, "the login does not last");
}

static void expire_blocks(struct device *device, nanos now)
{
    device->expiry = NEVER;
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++) {
        if (!block->def.lifetime || block->unread)
            continue;
        nanos end = block->read_at + block->def.lifetime;
        if (end <= now)
            points_outdate(device, block, "read only on request, and that was a while ago");
        else
            device->expiry = earlier(device->expiry, end);
    }
}

nanos health_watch(struct device *device, nanos now)
{
    if (device->expiry <= now)
        expire_blocks(device, now);
    /* When many devices fall silent together, counting each one's misses takes too long. */
    bool suspect = device->misses || device->line->misses >= MISSES_TO_GIVE_UP;
    if (device->contact != CONTACT_ONLINE || device->outdated || !suspect)
        return device->expiry;
    nanos usual = later(device->cycle, device->blocks[0].def.period);
    nanos stale_at = device->heard_at + later(SILENCE_TO_STALE, usual * 5 / 2 + device->rules.timeout);
    if (now < stale_at)
        return earlier(device->expiry, stale_at);
    device->outdated = true;
    for (struct block *block = device->blocks; block != device->blocks + device->block_count; block++) {
        points_outdate(device, block, health_reason(device, RESULT_TIMEOUT));
        block->due = earlier(block->due, retry_time(block, now, 0));
    }
    device->requeue = true;
    return device->expiry;
}

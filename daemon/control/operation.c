/* One command on its way from selection to outcome. */
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "daemon/control.h"
#include "daemon/line.h"

#define LONGEST_PREPARATION (3 * MINUTE)
#define AUDIT_PATIENCE (3 * SECOND)
#define AUDIT_PATIENCE_FOR_A_TRIP (500 * MILLISECOND)
#define LONGEST_WAIT_FOR_THE_LINE (5 * SECOND)
#define RECHECK (100 * MILLISECOND)
#define DEFAULT_PATIENCE SECOND

enum { PREPARE_TRIES = 3 };

static void tell(struct operation *operation, enum outcome outcome, const char *reason)
{
    struct asker asker = operation->asker;
    operation->asker = (struct asker){0};
    if (asker.answer)
        asker.answer(asker.context, &(struct answer){outcome, operation->point, reason, operation});
}

void operation_drop(struct operation *operation)
{
    struct device *device = operation->device;
    if (device->operation == operation)
        device->operation = device->next_operation;
    device->next_operation = NULL;
    device->line->operation_count--;
    line_wake(device->line);
    free(operation);
}

void operation_end(struct operation *operation, enum outcome outcome, const char *reason)
{
    if (operation->order.command->sets_address && outcome != OUTCOME_CONFIRMED && !operation->acknowledged)
        operation->device->unit.address = operation->former_address;
    audit(operation->device->line->site, operation, outcome_names[outcome], reason);
    tell(operation, outcome, reason);
    operation_drop(operation);
}

static void demand_readings(struct operation *operation, bool afterwards)
{
    struct device *device = operation->device;
    uint64_t ticket = site_ticket(device->line->site);
    bool any = false;
    for (struct point *point = device->points + 1; point != device->points + device->point_count; point++)
        if (control_shows(operation->order.command, point, afterwards)) {
            device_demand(device, &device->blocks[point->block], ticket);
            any = true;
        }
    /* Even with nothing to show, a reading proves contact, and restores the polling session. */
    if (!any)
        device_demand(device, device->blocks, ticket);
    operation->ticket = ticket;
}

static bool readings_settled(const struct operation *operation)
{
    const struct device *device = operation->device;
    for (const struct point *point = device->points + 1; point != device->points + device->point_count;
         point++) {
        const struct block *block = &device->blocks[point->block];
        if (block->wanted >= operation->ticket && block->served < operation->ticket &&
            (point->block == 0 ||
             control_shows(operation->order.command, point, operation->phase == PHASE_CHECKING)))
            return false;
    }
    return true;
}

void operation_begin(struct operation *operation)
{
    struct device *device = operation->device;
    *(device->operation ? &device->next_operation : &device->operation) = operation;
    operation->former_address = device->unit.address;
    device->line->operation_count++;
    line_wake(device->line);
}

/* Returns NULL, or why the command is refused. */
static const char *make_plan(struct operation *operation)
{
    struct device *device = operation->device;
    const struct host *host = &device->line->site->host;
    struct order *order = &operation->order;
    const struct command_def *command = order->command;
    const struct device *holder =
        command->sets_address ? line_device_at(device->line, (uint8_t)order->integer) : NULL;
    if (holder && holder != device)
        return plan_refuse(&operation->plan, "that address is taken by %s", holder->name);
    if (!command->blind && device_trouble(device))
        return plan_refuse(&operation->plan, "%s cannot be reached: %s", device->name,
                           device_trouble(device));
    /* A device counts whole seconds, so it gets the nearest. */
    if (command->takes == TAKES_TIME && !*order->text)
        device_local_time(device, host->wall_time(host->context) + SECOND / 2, &order->time);
    operation->plan = (struct plan){.patience = DEFAULT_PATIENCE};
    const char *refusal = command->plan(&device->unit, order, &operation->plan);
    for (size_t i = 0; !refusal && i < operation->plan.count; i++)
        if (operation->plan.steps[i].role == STEP_COMMAND)
            operation->value_is_secret = operation->plan.steps[i].request.secret_from;
    return refusal;
}

/* From here on the operation may be freed by any call that ends it; each returns false if it did. */
static bool plan_or_refuse(struct operation *operation)
{
    const char *refusal = make_plan(operation);
    if (refusal)
        operation_end(operation, OUTCOME_REFUSED, refusal);
    return !refusal;
}

static void enter(struct operation *operation, enum phase phase, nanos deadline)
{
    operation->phase = phase;
    operation->deadline = deadline;
}

static bool finish_preparing(struct operation *operation, nanos now)
{
    struct device *device = operation->device;
    struct site *site = device->line->site;
    const struct command_def *command = operation->order.command;
    bool reachable = command->blind || !device_trouble(device);
    if (reachable && command->prepare && !command->prepare(&device->unit, &operation->order)) {
        if (now < operation->deadline)
            return true;
        operation_end(operation, OUTCOME_REFUSED, "what must be read first could not be read in time");
        return false;
    }
    if (!plan_or_refuse(operation))
        return false;
    operation->key = site->host.random(site->host.context) | 1;
    operation->ticket = audit(site, operation, NULL, NULL);
    enter(operation, PHASE_AUDITING,
          now + (command->protective ? AUDIT_PATIENCE_FOR_A_TRIP : AUDIT_PATIENCE));
    return true;
}

void operation_order(struct operation *operation, nanos now)
{
    struct line *line = operation->device->line;
    enter(operation, PHASE_PREPARING, now + LONGEST_PREPARATION);
    /* At once, so that the commit overlaps the transaction in flight. */
    finish_preparing(operation, now);
    line_wake(line);
}

static nanos line_deadline(const struct operation *operation, nanos now)
{
    const struct line *line = operation->device->line;
    return now + LONGEST_WAIT_FOR_THE_LINE + line->link.protocol->longest_exchange +
           2 * line->link.rules.timeout;
}

static bool finish_auditing(struct operation *operation, nanos now)
{
    const struct site *site = operation->device->line->site;
    bool on_disk = operation->ticket && operation->ticket <= site->committed;
    if (!on_disk && operation->ticket > site->failed && now < operation->deadline)
        return true;
    if (!on_disk && !operation->order.command->protective) {
        operation_end(operation, OUTCOME_REFUSED,
                      "the journal cannot be written, so the command could not be audited");
        return false;
    }
    if (!on_disk)
        log_line(LOG_ERR, "%s by %s (%s, pid %d) goes ahead unaudited: the journal cannot be written",
                 operation->point, operation->caller.user, operation->caller.process, operation->caller.pid);
    /* The deadline counts from the order, so that a daemon that was frozen sends nothing late. */
    enter(operation, PHASE_SENDING, line_deadline(operation, operation->deadline));
    /* The state may have moved on during the commit, and so has the time. */
    return plan_or_refuse(operation);
}

/* Sending */

bool control_has_step(const struct device *device)
{
    return device->operation && device->operation->phase == PHASE_SENDING;
}

bool control_goes_before(const struct device *device, const struct device *other)
{
    const struct operation *a = device->operation, *b = other->operation;
    if (a->order.command->protective != b->order.command->protective)
        return a->order.command->protective;
    return a->begun != b->begun ? a->begun : a->deadline < b->deadline;
}

bool control_awaits_reading(const struct device *device)
{
    return device->operation &&
           (device->operation->phase == PHASE_READING || device->operation->phase == PHASE_CHECKING);
}

bool control_wants_login(struct device *device)
{
    struct operation *operation = device->operation;
    bool wants = !operation->login_tried && !operation->plan.own_login;
    operation->login_tried = true;
    return wants;
}

static void decide(struct operation *operation, enum outcome outcome, const char *what, const char *why)
{
    operation->decided = true;
    operation->outcome = outcome;
    snprintf(operation->reason, sizeof operation->reason, "%s%s%s", what, why ? ": " : "", why ? why : "");
}

/* Moves to the next step that applies, or on to the read-back. */
static void seek_step(struct operation *operation, nanos now)
{
    const struct plan *plan = &operation->plan;
    operation->tries = 0;
    while (operation->step < plan->count &&
           (plan->steps[operation->step].role == STEP_UNDO) != operation->decided)
        operation->step++;
    if (operation->sent || operation->step == plan->count)
        enter(operation, PHASE_SETTLING, now + (operation->decided ? 0 : plan->settle));
}

static bool refuse_if_late(struct operation *operation, nanos now)
{
    if (now < operation->deadline || operation->decided)
        return false;
    if (!operation->begun) {
        operation_end(operation, OUTCOME_REFUSED, "the line did not come free in time");
        return true;
    }
    decide(operation, OUTCOME_REFUSED, "the line did not come free in time", NULL);
    seek_step(operation, now);
    return true;
}

bool control_take_step(struct device *device, struct request *request, nanos now)
{
    struct operation *operation = device->operation;
    const struct session *session = device->driver->session;
    if (refuse_if_late(operation, now))
        return false;
    if (operation->plan.own_login && !operation->begun)
        session->replaced(&device->unit);
    const struct step *step = &operation->plan.steps[operation->step];
    *request = step->request;
    request->unit = device->unit.address;
    operation->begun = true;
    operation->deadline = line_deadline(operation, now + device->rules.timeout);
    if (step->role == STEP_COMMAND) {
        operation->sent = true;
        operation->sent_at = now;
    }
    return true;
}

static const char *exception_meaning(const struct device *device, uint8_t code)
{
    return code <= EXCEPTION_DEVICE && device->driver->exceptions[code] ? device->driver->exceptions[code]
                                                                        : exception_text(code);
}

static void command_replied(struct operation *operation, const struct reply *reply, bool doubtful)
{
    struct device *device = operation->device;
    const struct command_def *command = operation->order.command;
    operation->acknowledged = reply->result == RESULT_OK;
    if (reply->result == RESULT_EXCEPTION && !doubtful)
        decide(operation, OUTCOME_FAILED, "the device said no", exception_meaning(device, reply->exception));
    else if (reply->result == RESULT_ABANDONED)
        snprintf(operation->reason, sizeof operation->reason,
                 "it was broken off, as a state changed or an edge was late");
    if (command->sent)
        command->sent(&device->unit, &operation->order, operation->acknowledged);
    if (command->sets_address && !operation->decided)
        device->unit.address = (uint8_t)operation->order.integer;
}

void control_step_replied(struct device *device, const struct reply *reply, bool doubtful, nanos now)
{
    struct operation *operation = device->operation;
    struct device *gate = device->gate;
    const struct step *step = &operation->plan.steps[operation->step];
    bool done = reply->result == RESULT_OK || step->request.broadcast;
    if (gate->driver->session && !operation->plan.own_login)
        gate->driver->session->observe(&gate->unit, reply, now);
    if (step->role == STEP_COMMAND) {
        command_replied(operation, reply, doubtful);
    } else if (step->role != STEP_OPTIONAL && !done && !reply_heard(reply) &&
               ++operation->tries < PREPARE_TRIES) {
        return;
    } else if (step->role == STEP_PREPARE && !done) {
        const char *hint = operation->order.command->hint;
        const char *why =
            reply_heard(reply) ? exception_text(reply->exception) : health_reason(device, reply->result);
        if (operation->plan.own_login)
            decide(operation, OUTCOME_REFUSED, "the login failed, so the command was not sent", why);
        else
            decide(operation, OUTCOME_FAILED, "the device did not take the value, so it was not applied",
                   hint ? hint : why);
    }
    operation->step++;
    seek_step(operation, now);
}

/* Reading back */

static bool finish_checking(struct operation *operation, nanos now)
{
    if (operation->decided) {
        operation_end(operation, operation->outcome, operation->reason);
        return false;
    }
    char storage[600];
    struct buffer reason = BUFFER_ON(storage);
    buffer_printf(&reason, "%s; ",
                  *operation->reason        ? operation->reason
                  : operation->acknowledged ? "acknowledged"
                                            : "not acknowledged");
    enum proof proof = operation_proof(operation, &reason);

    /* Only a reading that began after the device's time ran out shows that it did not move. */
    bool has_time = operation->checked_at < operation->sent_at + operation->plan.patience;
    if ((proof == PROOF_NOT_DONE || proof == PROOF_UNREAD) && has_time) {
        enter(operation, PHASE_SETTLING, now + RECHECK);
        return true;
    }
    if (proof == PROOF_NOT_DONE) {
        /* What would refuse the command now may be why it did nothing. */
        const char *obstacle = make_plan(operation),
                   *why = obstacle ? obstacle : operation->order.command->hint;
        if (why)
            buffer_printf(&reason, "; %s", why);
    }
    const enum outcome outcomes[] = {[PROOF_NONE] =
                                         operation->acknowledged ? OUTCOME_ACCEPTED : OUTCOME_UNKNOWN,
                                     [PROOF_UNREAD] = OUTCOME_UNKNOWN,
                                     [PROOF_DONE] = OUTCOME_CONFIRMED,
                                     [PROOF_NOT_DONE] = OUTCOME_FAILED};
    operation_end(operation, outcomes[proof], storage);
    return false;
}

static bool finish_reading(struct operation *operation, nanos now)
{
    if (!plan_or_refuse(operation))
        return false;
    if (operation->automatic) {
        enter(operation, PHASE_PREPARING, now + LONGEST_PREPARATION);
    } else {
        enter(operation, PHASE_SELECTED, now + TOKEN_LIFETIME);
        tell(operation, OUTCOME_SELECTED, NULL);
    }
    return true;
}

/* Returns false once the operation is gone. */
static bool step_phase(struct operation *operation, nanos now)
{
    switch (operation->phase) {
    case PHASE_QUEUED:
        enter(operation, PHASE_READING, NEVER);
        if (operation->order.command->blind)
            return finish_reading(operation, now);
        demand_readings(operation, false);
        return true;
    case PHASE_READING:
        return !readings_settled(operation) || finish_reading(operation, now);
    case PHASE_SELECTED:
        if (now < operation->deadline)
            return true;
        operation_drop(operation);
        return false;
    case PHASE_PREPARING:
        return finish_preparing(operation, now);
    case PHASE_AUDITING:
        return finish_auditing(operation, now);
    case PHASE_SENDING:
        return !refuse_if_late(operation, now);
    case PHASE_SETTLING:
        if (now >= operation->deadline) {
            enter(operation, PHASE_CHECKING, NEVER);
            operation->checked_at = now;
            demand_readings(operation, true);
        }
        return true;
    default:
        return !readings_settled(operation) || finish_checking(operation, now);
    }
}

nanos control_advance(struct device *device, nanos now)
{
    nanos wake = device->config->sync_clock ? clock_sync_advance(device, now) : NEVER;
    while (device->operation) {
        struct operation *operation = device->operation;
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): ending an operation also takes it off its device */
        enum phase before = operation->phase;
        if (step_phase(operation, now) && operation->phase == before)
            return operation->deadline > now ? earlier(wake, operation->deadline) : wake;
    }
    return wake;
}

void control_interrupt(struct device *device, const char *reason)
{
    while (device->operation) {
        struct operation *operation = device->operation;
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): ending an operation also takes it off its device */
        bool provable = operation_is_provable(operation);
        char storage[600];
        snprintf(storage, sizeof storage, "%s, and then: %s",
                 operation->acknowledged ? "acknowledged" : "sent", reason);
        if (operation->phase == PHASE_SELECTED)
            operation_drop(operation);
        else if (operation->decided)
            operation_end(operation, operation->outcome, operation->reason);
        else if (!operation->sent)
            operation_end(operation, OUTCOME_REFUSED, reason);
        else
            operation_end(operation,
                          operation->acknowledged && !provable ? OUTCOME_ACCEPTED : OUTCOME_UNKNOWN, storage);
    }
}

void control_wind_down(struct device *device, bool hurry)
{
    const char *reason = hurry ? "cimd is stopping" : "the port's configuration has changed";
    if (device->next_operation)
        operation_end(device->next_operation, OUTCOME_REFUSED, reason);
    const struct operation *operation = device->operation;
    if (operation && (operation->phase <= PHASE_SELECTED || (hurry && !operation->begun)))
        control_interrupt(device, reason);
}

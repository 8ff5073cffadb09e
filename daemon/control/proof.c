#include "daemon/control/proof.h"

#include "daemon/control/commands.h"
#include "daemon/control/planning.h"
#include "daemon/control/sending.h"

bool proof_can_be_had(const struct operation *operation)
{
    return operation->order.command->judge || operation->plan.expected.type != VALUE_NONE;
}

/* When the oldest of the readings that the proof rests on was asked for; 0 if one is missing. */
static nanos read_back_at(const struct operation *operation)
{
    const struct device *device = operation->station->device;
    nanos oldest = operation->round_began_at;
    for (const struct point *point = device->points + 1; point != device->points + device->point_count;
         point++) {
        if (!commands_shows(operation->order.command, point, false))
            continue;
        if (point->quality == QUALITY_STALE)
            return 0;
        oldest = earlier(oldest, device->blocks[point->block].age.read_at);
    }
    return oldest;
}

static enum proof compare(const struct operation *operation, struct buffer *reason)
{
    const struct point *point = commands_proof_point(operation->station->device, operation->order.command);
    if (point->quality != QUALITY_GOOD) {
        buffer_printf(reason, "%s is %s: %s", point->def->name, quality_names[point->quality], point->reason);
        return PROOF_UNREAD;
    }
    buffer_printf(reason, "%s reads ", point->def->name);
    value_json(&point->value, reason);
    if (value_equal(&point->value, &operation->plan.expected))
        return PROOF_DONE;
    /* A broadcast needs no reading before it, so the first one after it is no change. */
    if (point->changes == operation->changes_before || operation->order.command->broadcast)
        return PROOF_NOT_DONE;
    buffer_puts(reason, ", and has changed since the command");
    return PROOF_UNREAD;
}

static enum proof ask_judge(struct operation *operation, struct buffer *reason)
{
    const char *remark = NULL;
    enum proof proof = operation->order.command->judge(&operation->station->unit, &operation->order, &remark);
    if (remark)
        buffer_puts(reason, remark);
    else if (proof == PROOF_NONE)
        buffer_puts(reason, "the device offers nothing to read back");
    else
        buffer_puts(reason, proof == PROOF_DONE ? "read back" : "the device does not show it");
    return proof;
}

static enum proof find_proof(struct operation *operation, struct buffer *reason)
{
    const struct dispatch *dispatch = &operation->dispatch;
    nanos read_at = read_back_at(operation), patience_ends_at = dispatch->sent_at + operation->plan.patience;
    if (!proof_can_be_had(operation)) {
        buffer_puts(reason, "the device offers nothing to read back");
        return PROOF_NONE;
    }
    if (read_at < dispatch->replied_at) {
        const char *trouble = station_trouble(operation->station);
        buffer_printf(reason, "it could not be read back: %s", trouble ? trouble : "no reading");
        operation->order.time_is_up = operation->round_began_at >= patience_ends_at;
        /* A reply that may be an older one is followed by a newer. */
        bool is_being_read = read_at && !trouble && dispatch->replied_at - read_at < MINUTE &&
                             operation->round_began_at < patience_ends_at + SECOND;
        return is_being_read ? PROOF_AWAITED : PROOF_UNREAD;
    }
    /* Only a reading that began after the device's time ran out shows that it did not move. */
    operation->order.time_is_up = read_at >= patience_ends_at;
    enum proof proof =
        operation->order.command->judge ? ask_judge(operation, reason) : compare(operation, reason);
    return proof == PROOF_NOT_DONE && dispatch->working ? PROOF_AWAITED : proof;
}

/* What would refuse the command now may be why it did nothing. */
static const char *likely_cause(struct operation *operation)
{
    const char *obstacle = planning_make_plan(operation);
    return obstacle ? obstacle : operation->order.command->hint;
}

void proof_weigh(struct operation *operation)
{
    struct buffer reason = BUFFER_ON(operation->reason);
    sending_describe(operation, &reason);
    buffer_puts(&reason, "; ");
    enum proof proof = find_proof(operation, &reason);
    bool may_change = proof == PROOF_NOT_DONE || proof == PROOF_UNREAD;
    if (proof == PROOF_AWAITED || (may_change && !operation->order.time_is_up))
        return;

    enum outcome outcome = OUTCOME_UNKNOWN;
    const char *addition = NULL;
    if (proof == PROOF_NOT_DONE) {
        outcome = OUTCOME_FAILED;
        addition = likely_cause(operation);
    } else if (proof == PROOF_DONE) {
        outcome = OUTCOME_CONFIRMED;
        addition = operation->plan.remark;
    } else if (proof == PROOF_NONE && operation->order.delivery == DELIVERY_ACKNOWLEDGED) {
        outcome = OUTCOME_ACCEPTED;
        addition = operation->plan.remark;
    }
    if (addition)
        buffer_printf(&reason, "; %s", addition);
    operation_decide(operation, outcome, operation->reason, NULL);
}

#include "daemon/control/read_back.h"

#include "daemon/control/proof.h"
#include "daemon/control/run_up.h"
#include "daemon/control/sending.h"
#include "daemon/poll/take_back.h"

#define RECHECK (100 * MILLISECOND)
#define TIDYING (3 * SECOND) /* for restoring a session, and again for taking back */

static void end(struct operation *operation, nanos now)
{
    struct station *station = operation->station;
    const struct command_def *command = operation->order.command;
    /* `failed` says that the device will not act, but anyone's apply would take what is still staged. */
    if (operation->outcome == OUTCOME_FAILED && operation->dispatch.staged && take_back_is_pending(station))
        operation_decide(operation, OUTCOME_UNKNOWN, operation->reason,
                         "what was staged could not be taken back yet");
    if (command->sets_address && command->broadcast)
        address_drop_move(station);
    operation_end(operation, now);
}

static void tidy_up(struct operation *operation, nanos now)
{
    operation->deadline = now + TIDYING;
    operation_enter(operation, PHASE_TAKING_BACK, NEVER);
}

static bool may_have_left(const struct operation *operation)
{
    const struct station *station = operation->station;
    return operation->order.command->sets_address && station->move.to &&
           station->unit.address != station->move.to;
}

static void settle(struct operation *operation, nanos until)
{
    operation_enter(operation, PHASE_SETTLING, until);
    /* Polls of an address that it has left would only take it offline. */
    if (may_have_left(operation))
        operation_mandate(operation, MANDATE_WAIT, NULL);
}

void read_back_begin(struct operation *operation, nanos now)
{
    const struct plan *plan = &operation->plan;
    if (operation->decided && operation->outcome == OUTCOME_REFUSED) {
        operation_end(operation, now);
    } else if (operation->decided) {
        operation->deadline = now + TIDYING;
        settle(operation, now);
    } else {
        struct buffer reason = BUFFER_ON(operation->reason);
        sending_describe(operation, &reason);
        buffer_puts(&reason, "; it could not be read back in time");
        operation->deadline = now + later(plan->settle, plan->patience) + run_up_time(operation->station);
        settle(operation, now + plan->settle);
    }
}

static void begin_checking(struct operation *operation, nanos now)
{
    operation_enter(operation, PHASE_CHECKING, NEVER);
    operation->round_began_at = now;
    operation_demand_readings(operation, true);
}

/* The old address first: what answers at the new one is this device only if this device has gone from here.
 */
static void finish_settling(struct operation *operation, nanos now)
{
    if (now < operation->phase_ends_at)
        return;
    if (!may_have_left(operation)) {
        begin_checking(operation, now);
        return;
    }
    operation_enter(operation, PHASE_SEEKING, NEVER);
    roll_call_begin(&operation->roll_call, operation->station, operation->station->unit.address);
    operation_mandate(operation, MANDATE_CALL, &operation->roll_call.request);
}

static void finish_seeking(struct operation *operation, nanos now)
{
    if (operation->roll_call.presence == PRESENCE_NOTHING)
        address_change(operation->station, (uint8_t)operation->order.integer);
    if (operation->roll_call.presence != PRESENCE_UNKNOWN_YET)
        begin_checking(operation, now);
}

static void finish_checking(struct operation *operation, nanos now)
{
    if (!operation_readings_are_in(operation))
        return;
    if (!operation->decided)
        proof_weigh(operation);
    if (operation->decided)
        tidy_up(operation, now);
    else
        settle(operation, now + RECHECK);
}

static void finish_taking_back(struct operation *operation, nanos now)
{
    if (!take_back_is_pending(operation->station) || now >= operation->deadline)
        end(operation, now);
}

/* With no proof to wait for, an acknowledgement is all there is. */
static void decide_without_proof(struct operation *operation, const char *reason)
{
    bool is_accepted = operation->order.delivery == DELIVERY_ACKNOWLEDGED && !proof_can_be_had(operation);
    if (!operation->decided)
        operation_decide(operation, is_accepted ? OUTCOME_ACCEPTED : OUTCOME_UNKNOWN, reason, NULL);
}

void read_back_advance(struct operation *operation, nanos now)
{
    static void (*const advances[PHASE_ENDED])(struct operation *, nanos) = {
        [PHASE_SETTLING] = finish_settling,
        [PHASE_SEEKING] = finish_seeking,
        [PHASE_CHECKING] = finish_checking,
        [PHASE_TAKING_BACK] = finish_taking_back,
    };
    if (now < operation->deadline || operation->phase == PHASE_TAKING_BACK) {
        advances[operation->phase](operation, now);
        return;
    }
    decide_without_proof(operation, operation->reason);
    tidy_up(operation, now);
}

void read_back_interrupt(struct operation *operation, const char *cause, nanos now)
{
    struct buffer text = BUFFER_ON(operation->refusal);
    buffer_printf(&text, "%s, and then: %s",
                  operation->order.delivery == DELIVERY_ACKNOWLEDGED ? "acknowledged" : "sent", cause);
    decide_without_proof(operation, operation->refusal);
    end(operation, now);
}

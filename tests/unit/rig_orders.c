#include "tests/unit/rig_orders.h"

#include <fnmatch.h>

#define READ_BACK_PERIOD (100 * MILLISECOND)
#define LONGEST_MOVEMENT (10 * SECOND)
#define TAKE_BACK_TIME (3 * SECOND)

static struct order order;
static struct plan plan;

static const struct writing_hooks *writing_hooks(void)
{
    static const struct writing_hooks none;
    return rig.driver->writing ? rig.driver->writing : &none;
}

static enum rig_outcome end(enum rig_outcome outcome, const char *reason, const char *addition)
{
    bool both = reason && addition;
    snprintf(rig.reason, sizeof rig.reason, "%s%s%s", reason ? reason : "", both ? "; " : "",
             addition ? addition : "");
    return outcome;
}

static bool is_among(const char *name, const char *patterns)
{
    char pattern[128];
    for (int used; patterns && sscanf(patterns, "%127s%n", pattern, &used) == 1; patterns += used)
        if (fnmatch(pattern, name, 0) == 0)
            return true;
    return false;
}

static void read_points(const char *patterns)
{
    for (unsigned block = 0; block < rig.catalog.block_count; block++)
        for (size_t i = 0; i < rig.catalog.point_count; i++)
            if (rig.points[i].def->block == block && is_among(rig.points[i].def->name, patterns)) {
                rig_read_block(block);
                break;
            }
}

/* The first point of `shows` as JSON, or NULL unless it is good. */
static const char *first_shown(void)
{
    const char *shows = order.command->shows;
    const struct rig_point *point = shows ? rig_point(textf(".%.*s", (int)strcspn(shows, " "), shows)) : NULL;
    if (!point || point->quality != QUALITY_GOOD)
        return NULL;
    struct buffer json = buffer_on(scratch(1024), 1024);
    value_json(&point->value, &json);
    return json.data;
}

static const char *exception_reason(unsigned code)
{
    if (code <= EXCEPTION_DEVICE && writing_hooks()->exceptions[code])
        return writing_hooks()->exceptions[code];
    return exception_text(code);
}

static enum delivery delivery_of(const struct reply *reply)
{
    if (reply->result == RESULT_OK)
        return DELIVERY_ACKNOWLEDGED;
    if (reply->result == RESULT_ABANDONED)
        return DELIVERY_ABANDONED;
    if (reply->result != RESULT_EXCEPTION)
        return DELIVERY_UNCERTAIN;
    switch (reply->exception) {
    case EXCEPTION_FUNCTION:
    case EXCEPTION_ADDRESS:
    case EXCEPTION_VALUE:
    case EXCEPTION_BUSY:
        return DELIVERY_REJECTED;
    case EXCEPTION_DEVICE:
        return writing_hooks()->exceptions[EXCEPTION_DEVICE] ? DELIVERY_REJECTED : DELIVERY_UNCERTAIN;
    default:
        return DELIVERY_UNCERTAIN;
    }
}

static struct reply send_step(const struct step *step)
{
    struct reply reply = rig_exchange(step->request);
    if (writing_hooks()->staging)
        writing_hooks()->staging->replied(&rig.unit, &step->request, &reply);
    if (rig.driver->session && !plan.own_login)
        rig.driver->session->observe(&rig.unit, &step->request, &reply, rig.now);
    return reply;
}

/* Returns NULL once the command's own frame has gone out, or why it has not. */
static const char *send_plan(void)
{
    enum { MOST_TRIES = 3 };
    plan = (struct plan){0};
    const char *refusal = order.command->plan(&rig.unit, &order, &plan);
    if (refusal)
        return refusal;
    REQUIRE(plan.count && plan.steps[plan.count - 1].role == STEP_COMMAND);
    if (plan.own_login && rig.driver->session->replaced)
        rig.driver->session->replaced(&rig.unit);
    for (const struct step *step = plan.steps; step != plan.steps + plan.count; step++) {
        order.reply = send_step(step);
        if (step->role != STEP_PREPARE)
            continue;
        for (unsigned tries = 1; tries < MOST_TRIES && !reply_heard(&order.reply); tries++)
            order.reply = send_step(step);
        if (order.reply.result != RESULT_OK)
            return "a step before the command was not acknowledged";
    }
    order.delivery = delivery_of(&order.reply);
    if (order.command->sent)
        order.command->sent(&rig.unit, &order);
    return NULL;
}

static enum proof compare_with_expected(const char *before)
{
    if (plan.expected.type == VALUE_NONE)
        return PROOF_NONE;
    const char *now = first_shown();
    if (!now)
        return PROOF_UNREAD;
    struct buffer expected = buffer_on(scratch(1024), 1024);
    value_json(&plan.expected, &expected);
    if (strcmp(now, expected.data) == 0)
        return PROOF_DONE;
    return before && strcmp(now, before) == 0 ? PROOF_NOT_DONE : PROOF_UNREAD;
}

static void seek_at_new_address(void)
{
    uint8_t old = rig.unit.address;
    const struct block_def *first = rig.catalog.blocks;
    struct request request = pdu_read(first->function, first->address, first->count);
    request.any_byte_count = first->any_byte_count;
    rig.unit.address = (uint8_t)order.integer;
    struct reply reply = rig_exchange(request);
    if (!reply_heard(&reply))
        rig.unit.address = old;
}

static enum rig_outcome read_back(const char *before)
{
    const struct command_def *command = order.command;
    nanos time_is_up_at = rig.now + (plan.patience ? plan.patience : SECOND);
    bool acknowledged = order.delivery == DELIVERY_ACKNOWLEDGED;
    bool still_working = order.reply.exception == EXCEPTION_STILL_WORKING;
    order.reply.data = NULL;
    rig.now += plan.settle;
    if (command->sets_address)
        seek_at_new_address();
    for (;; rig_run(READ_BACK_PERIOD)) {
        const char *reason = NULL;
        order.time_is_up = rig.now >= time_is_up_at;
        read_points(command->shows);
        enum proof proof =
            command->judge ? command->judge(&rig.unit, &order, &reason) : compare_with_expected(before);
        if (proof == PROOF_DONE)
            return end(RIG_CONFIRMED, reason, plan.remark);
        if (proof == PROOF_NONE && acknowledged)
            return end(RIG_ACCEPTED, reason, plan.remark);
        if (proof == PROOF_NONE || proof == PROOF_UNCERTAIN)
            return end(RIG_UNKNOWN, reason, NULL);
        if (!order.time_is_up)
            continue;
        if (proof == PROOF_NOT_DONE && !still_working)
            return end(RIG_FAILED, reason, command->hint);
        if (proof != PROOF_AWAITED || rig.now >= time_is_up_at + LONGEST_MOVEMENT)
            return end(RIG_UNKNOWN, reason, NULL);
    }
}

static enum rig_outcome carry_out(void)
{
    const struct command_def *command = order.command;
    rig.unit.order = ORDER_SELECTING;
    if (!command->broadcast)
        read_points(command->shows);
    const char *before = first_shown();
    plan = (struct plan){0};
    const char *refusal = command->plan(&rig.unit, &order, &plan);
    if (refusal)
        return end(RIG_REFUSED, refusal, NULL);

    rig.unit.order = ORDER_SENDING;
    nanos deadline =
        rig.now + (command->saves_first ? 3 * MINUTE : link_traits[rig.driver->wiring.link].order_time);
    while (command->prepare && !command->prepare(&rig.unit, &order)) {
        if (rig.now >= deadline)
            return end(RIG_REFUSED, "it could not be sent in time", NULL);
        rig_run(rig.exchange_time);
    }
    refusal = send_plan();
    if (!refusal && plan.own_login && order.reply.exception == EXCEPTION_FUNCTION)
        refusal = send_plan();
    rig.unit.order = ORDER_CHECKING;
    if (refusal)
        return end(order.reply.result == RESULT_OK ? RIG_REFUSED : RIG_FAILED, refusal, NULL);
    if (order.delivery == DELIVERY_REJECTED)
        return end(RIG_FAILED, exception_reason(order.reply.exception), NULL);
    return read_back(before);
}

static const struct command_def *find_command(const char *name)
{
    for (size_t i = 0; i < rig.catalog.command_count; i++)
        if (strcmp(rig.catalog.commands[i].name, name) == 0)
            return &rig.catalog.commands[i];
    return NULL;
}

enum rig_outcome rig_operate(const char *name, const char *value)
{
    const struct command_def *command = find_command(strchr(name, '.') + 1);
    if (!command || !order_parse(&order, command, value)) {
        rig.outcome = end(RIG_REFUSED, "no such command, or not its value", NULL);
        return rig.outcome;
    }
    if (command->takes == TAKES_TIME && !order.text[0])
        read_device_time("2026-03-01T10:15:00", &order.time);
    rig.outcome = carry_out();
    const struct staging *staging = writing_hooks()->staging;
    for (nanos limit = rig.now + TAKE_BACK_TIME;
         staging && staging->is_pending(&rig.unit) && rig.now < limit;)
        rig_run(rig.exchange_time);
    rig.unit.order = ORDER_NONE;
    if (rig.outcome != RIG_REFUSED)
        read_points(command->follows);
    if (plan.own_login && rig.outcome != RIG_REFUSED)
        rig_read_block(0);
    return rig.outcome;
}

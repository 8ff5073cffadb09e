/* Who may operate what: selections, tokens and the audit. operation.c carries the command out. */
#include "daemon/control.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "daemon/line.h"

#define OUTSIDER_PERIOD (10 * SECOND)
enum { OUTSIDER_BURST = 1000 };

const char *const outcome_names[] = {"selected", "confirmed", "accepted", "refused", "failed", "unknown"};

const struct command_def *control_command(const struct device *device, size_t index)
{
    const struct catalog *catalog = &device->config->catalog;
    if (index < catalog->command_count)
        return &catalog->commands[index];
    return index == catalog->command_count && device->driver->link == LINK_MODBUS ? &raw_command : NULL;
}

static bool listed_in(const char *patterns, const char *name)
{
    while (patterns && *patterns) {
        char pattern[POINT_NAME_SIZE];
        int length = (int)strcspn(patterns, " ");
        snprintf(pattern, sizeof pattern, "%.*s", length, patterns);
        if (fnmatch(pattern, name, 0) == 0)
            return true;
        patterns += length + (patterns[length] == ' ');
    }
    return false;
}

bool control_shows(const struct command_def *command, const struct point *point, bool afterwards)
{
    return listed_in(command->shows, point->def->name) ||
           (afterwards && listed_in(command->follows, point->def->name));
}

void control_value_json(const struct operation *operation, struct buffer *out)
{
    const struct order *order = &operation->order;
    if (!order->command || operation->value_is_secret ||
        (!*order->text && order->command->takes != TAKES_TEXT))
        buffer_puts(out, "null");
    else if (order->command->takes == TAKES_FLAG || order->command->takes == TAKES_INTEGER)
        buffer_puts(out, order->text);
    else
        buffer_json_string(out, order->text);
}

uint64_t audit(struct site *site, const struct operation *operation, const char *outcome, const char *reason)
{
    const struct caller *caller = &operation->caller;
    char value_storage[2 * ORDER_TEXT_SIZE + 4], field_storage[1536];
    struct buffer value = BUFFER_ON(value_storage), fields = BUFFER_ON(field_storage);
    control_value_json(operation, &value);
    buffer_puts(&fields, ",\"user\":");
    buffer_json_string(&fields, caller->user);
    buffer_printf(&fields, ",\"uid\":%u,\"pid\":%d,\"process\":", caller->uid, caller->pid);
    buffer_json_string(&fields, caller->process);
    /* The journal adds a request's outcome itself, as it may have to replace it after a crash. */
    if (reason) {
        buffer_printf(&fields, ",\"outcome\":\"%s\",\"reason\":", outcome);
        buffer_json_string(&fields, reason);
        log_line(operation->sent ? LOG_NOTICE : LOG_INFO, "%s%s%s by %s (%s, pid %d): %s: %s",
                 operation->point, strcmp(value_storage, "null") == 0 ? "" : " = ",
                 strcmp(value_storage, "null") == 0 ? "" : value_storage, caller->user, caller->process,
                 caller->pid, outcome, reason);
    }
    return site_record(site, (struct event){"control", operation->point, value_storage, field_storage,
                                            .opens = reason ? 0 : operation->key,
                                            .closes = reason ? operation->key : 0});
}

static struct operation *create(const struct caller *caller, const char *point, struct asker asker)
{
    struct operation *operation = must_alloc(sizeof *operation);
    operation->caller = *caller;
    operation->asker = asker;
    text_printable(operation->point, sizeof operation->point, point, strlen(point));
    return operation;
}

/* Anyone who may read could otherwise push the whole journal out with refusals. */
static void audit_outsider(struct site *site, const struct operation *operation, const char *reason,
                           nanos now)
{
    char text[300];
    if (site->refusals_paid_until > now + OUTSIDER_BURST * OUTSIDER_PERIOD) {
        site->refusals_left_out++;
        return;
    }
    snprintf(text, sizeof text,
             site->refusals_left_out ? "%s; %" PRIu64 " more such refusals were not recorded" : "%s", reason,
             site->refusals_left_out);
    site->refusals_paid_until = later(site->refusals_paid_until, now) + OUTSIDER_PERIOD;
    site->refusals_left_out = 0;
    audit(site, operation, outcome_names[OUTCOME_REFUSED], text);
}

/* For one that no device holds. */
static void refuse(struct site *site, struct operation *operation, const char *reason, nanos now)
{
    if (operation->caller.may_operate)
        audit(site, operation, outcome_names[OUTCOME_REFUSED], reason);
    else
        audit_outsider(site, operation, reason, now);
    operation->asker.answer(operation->asker.context,
                            &(struct answer){OUTCOME_REFUSED, operation->point, reason, NULL});
    free(operation);
}

/* Finds the device and the command, and checks the value. Returns NULL, or why not. */
static const char *understand(struct site *site, struct operation *operation, const char *value)
{
    const char *name;
    const struct command_def *command;
    struct buffer reason = BUFFER_ON(operation->reason);
    operation->device = site_device_of(site, operation->point, &name);
    if (!operation->device)
        return "there is no such device; name a point as DEVICE.NAME";
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; (command = control_command(operation->device, i)) && strcmp(command->name, name) != 0;
         i++)
        suggestion_offer(&suggestion, command->name);
    if (!command) {
        buffer_printf(&reason, "%s has nothing of that name to write", operation->device->name);
        if (suggestion.best)
            buffer_printf(&reason, "; did you mean %s?", suggestion.best);
        return operation->reason;
    }
    /* A raw write may be a password, which only its plan will show. */
    operation->value_is_secret = command->secret || command == &raw_command;
    if (order_parse(&operation->order, command, value))
        return NULL;
    operation->order.command = NULL;
    buffer_printf(&reason, "%s takes ", command->name);
    command_describe(command, &reason);
    return operation->reason;
}

static const char *object(struct operation *operation, nanos now)
{
    struct device *device = operation->device;
    if (device->operation && device->operation->phase == PHASE_SELECTED && now >= device->operation->deadline)
        operation_drop(device->operation);
    const struct operation *holder = device->next_operation ? device->next_operation : device->operation;
    if (!device->config->control)
        return "the device does not have control: true in the configuration";
    if (device->line->state == LINE_DOWN)
        return device->line->reason;
    if (!holder || holder->automatic)
        return NULL;
    snprintf(operation->reason, sizeof operation->reason, "%s is %s by %s (pid %d) for %s", device->name,
             holder->phase <= PHASE_SELECTED ? "selected" : "being operated", holder->caller.user,
             holder->caller.pid, holder->point);
    return operation->reason;
}

static const char NOT_PERMITTED[] =
    "this user may not operate: only root, cimd's own user and the control group may";

void control_select(struct site *site, const struct caller *caller, const char *point, const char *value,
                    struct asker asker, nanos now)
{
    struct operation *operation = create(caller, point, asker);
    const char *refusal = understand(site, operation, value);
    refusal = !caller->may_operate ? NOT_PERMITTED : refusal ? refusal : object(operation, now);
    if (refusal) {
        refuse(site, operation, refusal, now);
        return;
    }
    snprintf(operation->token, sizeof operation->token, "%016" PRIx64 "%016" PRIx64,
             site->host.random(site->host.context), site->host.random(site->host.context));
    operation_begin(operation);
}

static struct operation *selected_with(const struct site *site, const struct caller *caller,
                                       const char *token)
{
    for (const struct device *device = site->devices; device; device = device->next_in_site) {
        struct operation *operation = device->operation;
        if (operation && operation->phase == PHASE_SELECTED && operation->caller.uid == caller->uid &&
            strcmp(operation->token, token) == 0)
            return operation;
    }
    return NULL;
}

void control_operate(struct site *site, const struct caller *caller, const char *token, const char *point,
                     const char *value, struct asker asker, nanos now)
{
    struct operation *selected = caller->may_operate ? selected_with(site, caller, token) : NULL;
    struct operation *stated = create(caller, point ? point : selected ? selected->point : "", asker);
    bool understood = !understand(site, stated, value);
    const char *refusal = !caller->may_operate
                              ? NOT_PERMITTED
                              : "the token is not valid: it has been used, has expired, or is not yours";
    if (selected && now >= selected->deadline)
        refusal = "the token has expired; it lasts 10 s";
    else if (selected && (strcmp(stated->point, selected->point) != 0 ||
                          (value && (!understood || strcmp(stated->order.text, selected->order.text) != 0))))
        refusal = "the token is for another point or value";
    else if (selected)
        refusal = NULL;
    if (refusal) {
        if (selected)
            operation_drop(selected);
        refuse(site, stated, refusal, now);
        return;
    }
    free(stated);
    selected->caller = *caller;
    selected->asker = asker;
    operation_order(selected, now);
}

bool control_cancel(struct site *site, const struct caller *caller, const char *token)
{
    struct operation *operation = selected_with(site, caller, token);
    if (!operation)
        return false;
    operation_drop(operation);
    return true;
}

static void forget(struct operation *operation, const void *context)
{
    if (!operation || operation->asker.context != context)
        return;
    operation->asker = (struct asker){0};
    if (operation->phase < PHASE_SELECTED)
        operation_drop(operation);
}

void control_forget(struct site *site, const void *context)
{
    for (struct line *line = site->lines; line; line = line->next)
        for (struct device *device = line->devices; device && line->operation_count;
             device = device->next_on_line) {
            forget(device->next_operation, context);
            forget(device->operation, context);
        }
}

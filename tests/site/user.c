#include "tests/site/user.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/alarm/board.h"
#include "daemon/alarm/state.h"

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("'%s' is not in: %s", part, text);
}

struct point *point(const char *name)
{
    const char *rest;
    const struct device *device = table_device_of(&world.site.table, name, &rest);
    struct point *found = device ? device_point(device, rest) : NULL;
    if (!found) {
        fail_msg("there is no point %s", name);
        abort();
    }
    return found;
}

const char *shown(const char *name)
{
    static char storage[600];
    struct buffer text = BUFFER_ON(storage);
    buffer_printf(&text, "%s ", quality_names[point(name)->quality]);
    value_json(&point(name)->value, &text);
    return storage;
}

void assert_shows(const char *name, const char *expected)
{
    if (strncmp(shown(name), expected, strchr(expected, ' ') ? SIZE_MAX : strlen(expected)) != 0)
        fail_msg("%s is %s (%s), not %s", name, shown(name), point(name)->reason ? point(name)->reason : "",
                 expected);
}

void assert_shows_within(nanos time, const char *name, const char *expected)
{
    for (nanos end = world.now + time;
         world.now < end && strncmp(shown(name), expected, strlen(expected)) != 0;)
        pass(10 * MILLISECOND);
    assert_shows(name, expected);
}

struct alarm *alarm_named(const char *name)
{
    struct alarm *found = board_find(&world.site.alarms, name);
    if (!found) {
        fail_msg("there is no alarm %s", name);
        abort();
    }
    return found;
}

void acknowledge(const char *name)
{
    assert_true(alarm_acknowledge(alarm_named(name), &(struct alarm_actor){.user = "operator"}));
}

static const struct alarm *first_listed_after(const char *name)
{
    const struct alarm_board *board = &world.site.alarms;
    const struct alarm *first = NULL;
    for (const struct alarm *alarm = board_next(board, NULL); alarm; alarm = board_next(board, alarm))
        if (alarm_is_standing(alarm) && !alarm->state.shelved_until && strcmp(alarm->def->name, name) > 0 &&
            (!first || strcmp(alarm->def->name, first->def->name) < 0))
            first = alarm;
    return first;
}

const char *alarms_listed(void)
{
    static char storage[4096];
    struct buffer text = BUFFER_ON(storage);
    for (const struct alarm *alarm = first_listed_after(""); alarm;
         alarm = first_listed_after(alarm->def->name))
        buffer_printf(&text, "%s%s%s%s", text.length ? ", " : "", alarm->def->name,
                      alarm->state.active ? " active" : "",
                      alarm->state.unacknowledged ? " unacknowledged" : "");
    return storage;
}

struct device_report status_of(const char *device)
{
    struct device_report report;
    for (const struct line *line = world.site.lines; line; line = line_next(line))
        for (size_t i = 0; !line_is_retiring(line) && report_device(line, i, &report); i++)
            if (strcmp(report.device->name, device) == 0)
                return report;
    fail_msg("there is no device %s", device);
    abort();
}

struct line_report status_of_port(size_t index)
{
    struct line_report report;
    report_line(world.ports[index].line, world.now, &report);
    return report;
}

uint64_t begin_read(const char *name)
{
    uint64_t ticket = table_ticket(&world.site.table);
    site_demand(&world.site, point(name), ticket);
    return ticket;
}

bool read_is_settled(const char *name, uint64_t ticket)
{
    return demand_is_settled(&point(name)->device->blocks[point(name)->block], ticket);
}

void read_afresh(const char *name)
{
    uint64_t ticket = begin_read(name);
    for (nanos end = world.now + 5 * MINUTE; !read_is_settled(name, ticket); pass(MILLISECOND))
        assert_true(world.now < end);
}

uint64_t operations(const char *device)
{
    return sim_device_counters(sim_find_device(world.sim, device))->operations;
}

uint64_t answers(const char *device)
{
    return sim_device_counters(sim_find_device(world.sim, device))->answers;
}

size_t count_of(const struct buffer *text, const char *part)
{
    size_t count = 0;
    for (const char *at = buffer_text(text), *end = at + text->length;
         (at = memmem(at, (size_t)(end - at), part, strlen(part))); at++)
        count++;
    return count;
}

static void keep_answer(void *context, const struct answer *answer)
{
    struct order_result *result = context;
    *result = (struct order_result){true, answer->outcome};
    snprintf(result->token, sizeof result->token, "%s", answer->token ? answer->token : "");
    snprintf(result->reason, sizeof result->reason, "%s", answer->reason ? answer->reason : "");
}

struct asker asker_for(struct order_result *result)
{
    result->answered = false;
    return (struct asker){keep_answer, result};
}

void await(struct order_result *result)
{
    for (nanos end = world.now + 5 * MINUTE; !result->answered; pass(MILLISECOND))
        assert_true(world.now < end);
}

void begin_select(const struct caller *caller, const char *name, const char *value,
                  struct order_result *result)
{
    const struct petition petition = {
        .caller = caller, .point = name, .value = value, .asker = asker_for(result), .asked_at = world.now};
    site_select(&world.site, &petition, world.now);
}

void begin_operate(const struct caller *caller, const char *token, const char *name, const char *value,
                   struct order_result *result)
{
    const struct petition petition = {
        .caller = caller, .point = name, .value = value, .asker = asker_for(result), .asked_at = world.now};
    site_operate(&world.site, token, &petition, world.now);
}

struct order_result select_as(const struct caller *caller, const char *name, const char *value)
{
    struct order_result result;
    begin_select(caller, name, value, &result);
    await(&result);
    return result;
}

struct order_result operate_as(const struct caller *caller, const char *token, const char *name,
                               const char *value)
{
    struct order_result result;
    begin_operate(caller, token, name, value, &result);
    await(&result);
    return result;
}

void assert_order(const char *name, const char *value, enum outcome outcome, const char *reason)
{
    struct order_result result = select_as(&engineer, name, value);
    if (result.outcome == OUTCOME_SELECTED)
        result = operate_as(&engineer, result.token, name, value);
    if (result.outcome != outcome || !strstr(result.reason, reason))
        fail_msg("%s: %s (%s), not %s (%s)", name, outcome_names[result.outcome], result.reason,
                 outcome_names[outcome], reason);
}

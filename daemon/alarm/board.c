#include "daemon/alarm/board.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/alarm/condition.h"
#include "daemon/alarm/state.h"

/* After a record, an alarm waits this long at most for a new reading of its point. */
#define READING_PATIENCE (10 * SECOND)

void board_init(struct alarm_board *board, struct table *table)
{
    *board = (struct alarm_board){.table = table};
}

bool board_is_open(const struct alarm_board *board)
{
    return board->journal != NULL;
}

/* Making groups */

static struct alarm *find_in(const struct alarm_group *group, const char *name)
{
    for (size_t i = 0; i < group->plan.count; i++)
        if (strcmp(group->alarms[i].def->name, name) == 0)
            return &group->alarms[i];
    return NULL;
}

static void make_plan(struct alarm_group *group)
{
    const struct alarm_rules *rules = &group->board->rules;
    if (group->device)
        alarm_plan_device(&group->plan, rules, group->device->config);
    else if (group->port)
        alarm_plan_port(&group->plan, rules, group->port);
    else
        alarm_plan_journal(&group->plan, rules);
}

static const struct point *point_of(const struct alarm_group *group, const char *name)
{
    return group->device && name ? device_point(group->device, name) : NULL;
}

static void free_alarms(struct alarm_group *group)
{
    alarm_plan_free(&group->plan);
    free(group->alarms);
}

/* Gives the group the alarms that the present rules call for. */
static void fill(struct alarm_group *group)
{
    struct alarm_group before = *group;
    make_plan(group);
    group->alarms = must_alloc(group->plan.count * sizeof *group->alarms);
    group->look_at = 0;
    for (size_t i = 0; i < group->plan.count; i++) {
        const struct planned_alarm *planned = &group->plan.alarms[i];
        const struct alarm *old = find_in(&before, planned->def.name);
        struct alarm *alarm = &group->alarms[i];
        *alarm = (struct alarm){.def = &planned->def,
                                .group = group,
                                .point = point_of(group, planned->def.point),
                                .unless = point_of(group, planned->def.unless_point),
                                .enabled = planned->enabled};
        if (old && old->enabled == alarm->enabled)
            alarm->run = old->run;
        if (old)
            alarm->state = old->state;
        else
            alarm_recall(alarm);
        if (!alarm->enabled && !group->is_retired)
            alarm_withdraw(alarm);
    }
    for (size_t i = 0; i < before.plan.count; i++)
        if (!find_in(group, before.alarms[i].def->name))
            alarm_withdraw(&before.alarms[i]);
    free_alarms(&before);
}

static struct alarm_group *add(struct alarm_board *board, struct device *device, const char *port)
{
    struct alarm_group *group = must_alloc(sizeof *group);
    *group = (struct alarm_group){.next = board->groups, .board = board, .device = device, .port = port};
    board->groups = group;
    fill(group);
    alarm_list_changed(board);
    return group;
}

struct alarm_group *board_add_device(struct alarm_board *board, struct device *device)
{
    return add(board, device, NULL);
}

struct alarm_group *board_add_port(struct alarm_board *board, const char *port)
{
    return add(board, NULL, port);
}

void board_configure(struct alarm_board *board, struct alarm_rules *rules)
{
    struct alarm_rules before = board->rules;
    board->rules = *rules;
    *rules = (struct alarm_rules){0};
    for (struct alarm_group *group = board->groups; group; group = group->next)
        fill(group);
    alarm_rules_free(&before);
    /* A version from before a restart must not pass for the present one. */
    if (!board->version)
        board->version = table_wall_time(board->table) / MILLISECOND;
    if (!board->journal)
        board->journal = add(board, NULL, NULL);
    alarm_list_changed(board);
}

void board_retire(struct alarm_group *group)
{
    if (!group || group->is_retired)
        return;
    for (size_t i = 0; i < group->plan.count; i++)
        alarm_settle(&group->alarms[i]);
    group->is_retired = true;
    alarm_list_changed(group->board);
}

void board_remove(struct alarm_group *group)
{
    if (!group)
        return;
    struct alarm_group **place = &group->board->groups;
    while (*place != group)
        place = &(*place)->next;
    *place = group->next;
    free_alarms(group);
    free(group);
}

void board_close(struct alarm_board *board)
{
    board_remove(board->journal);
    board->journal = NULL;
    alarm_rules_free(&board->rules);
}

/* Looking */

/* The point may still show what it was before the record, or a movement that has not ended. */
static bool awaits_reading(struct alarm *alarm, nanos now)
{
    const struct point *point = alarm->point;
    nanos recorded_at = alarm->run.recorded_at;
    bool is_behind = point->device->blocks[point->block].age.read_at < recorded_at || alarm_is_excused(alarm);
    if (recorded_at && is_behind && now < recorded_at + READING_PATIENCE)
        return true;
    alarm->run.recorded_at = 0;
    return false;
}

nanos board_look(struct alarm_group *group, nanos now)
{
    struct device *device = group->device;
    if (group->is_retired)
        return NEVER;
    if (now < group->look_at && !(device && device->has_news))
        return group->look_at;
    if (device)
        device->has_news = false;
    nanos look_at = NEVER;
    for (struct alarm *alarm = group->alarms; alarm != group->alarms + group->plan.count; alarm++) {
        if (device && alarm_has_condition(alarm) && awaits_reading(alarm, now)) {
            device->has_news = true;
            look_at = earlier(look_at, alarm->run.recorded_at + READING_PATIENCE);
        } else if (alarm_has_condition(alarm)) {
            alarm_follow(alarm, alarm_condition(alarm), NULL, now);
        }
        nanos wake = alarm_advance(alarm, now);
        if (wake > now)
            look_at = earlier(look_at, wake);
    }
    group->look_at = look_at;
    return look_at;
}

/* Finding */

struct alarm *board_next(const struct alarm_board *board, const struct alarm *after)
{
    const struct alarm_group *group = after ? after->group : board->groups;
    size_t index = after ? (size_t)(after - group->alarms) + 1 : 0;
    for (; group; group = group->next, index = 0)
        for (; !group->is_retired && index < group->plan.count; index++)
            if (group->alarms[index].enabled)
                return &group->alarms[index];
    return NULL;
}

struct alarm *board_find(const struct alarm_board *board, const char *name)
{
    struct alarm *alarm = board_next(board, NULL);
    while (alarm && strcmp(alarm->def->name, name) != 0)
        alarm = board_next(board, alarm);
    return alarm;
}

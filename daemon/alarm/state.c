#include "daemon/alarm/state.h"

#include <stdio.h>
#include <string.h>

#include "common/text.h"
#include "daemon/alarm/condition.h"
#include "daemon/alarm/text.h"

/* An alarm chatters once it has risen more often than this, with less than that time between. */
enum { RISES_TO_JOURNAL = 3 };
#define CHATTER_TIME MINUTE

/* A device's log may be read this long after the state that it explains has passed. */
#define RECORD_LAG (10 * MINUTE)

/* The wall clock may step, so a shelf is looked at this often. */
#define SHELF_CHECK_PERIOD (10 * SECOND)

enum { KEY_SIZE_OF_ALARM = POINT_NAME_SIZE + 64 };

static struct table *table_of(const struct alarm *alarm)
{
    return alarm->group->board->table;
}

static void set_text(char *field, size_t size, const char *text)
{
    memset(field, 0, size);
    text_printable(field, size, text, strlen(text));
}

bool alarm_is_standing(const struct alarm *alarm)
{
    return alarm->state.active || alarm->state.unacknowledged;
}

/* Memory and journal */

static const char *memory_key(const struct alarm *alarm, char key[KEY_SIZE_OF_ALARM])
{
    snprintf(key, KEY_SIZE_OF_ALARM, "alarm/%s", alarm->def->name);
    return key;
}

static void remember(const struct alarm *alarm)
{
    const struct host *host = &table_of(alarm)->host;
    char key[KEY_SIZE_OF_ALARM];
    host->remember(host->context, memory_key(alarm, key), &alarm->state, sizeof alarm->state);
}

void alarm_recall(struct alarm *alarm)
{
    const struct host *host = &table_of(alarm)->host;
    struct alarm_state *state = &alarm->state;
    char key[KEY_SIZE_OF_ALARM];
    size_t size = 0;
    const void *memory = host->recall(host->context, memory_key(alarm, key), &size);
    if (!memory || size < sizeof *state)
        return;
    memcpy(state, memory, sizeof *state);
    state->detail[sizeof state->detail - 1] = '\0';
    state->acknowledged_by[sizeof state->acknowledged_by - 1] = '\0';
    state->shelf_reason[sizeof state->shelf_reason - 1] = '\0';
}

void alarm_list_changed(struct alarm_board *board)
{
    board->version++;
    board->table->host.reads_settled(board->table->host.context);
}

static void keep(struct alarm *alarm)
{
    remember(alarm);
    alarm_list_changed(alarm->group->board);
}

/* `what` is JSON. */
static void journal(struct alarm *alarm, const char *what, const struct alarm_actor *actor,
                    const char *reason)
{
    char storage[4096];
    struct buffer fields = BUFFER_ON(storage);
    alarm_members(alarm, "source", &fields);
    if (actor) {
        buffer_puts(&fields, ",\"user\":");
        buffer_json_string(&fields, actor->user);
        buffer_printf(&fields, ",\"uid\":%u", actor->uid);
    }
    if (actor && actor->via) {
        buffer_puts(&fields, ",\"via\":");
        buffer_json_string(&fields, actor->via);
    }
    if (reason) {
        buffer_puts(&fields, ",\"reason\":");
        buffer_json_string(&fields, reason);
    }
    table_record(
        table_of(alarm),
        (struct event){.kind = "alarm", .point = alarm->def->name, .value = what, .fields = storage});
}

static void journal_activity(struct alarm *alarm, const char *reason)
{
    alarm->state.journalled_active = alarm->state.active;
    alarm->state.unannounced = false;
    alarm->run.owes_event = false;
    journal(alarm, alarm->state.active ? "\"raised\"" : "\"cleared\"", NULL, reason);
}

/* Rising and clearing */

static bool chatters(const struct alarm *alarm)
{
    return alarm->run.quick_rises > RISES_TO_JOURNAL;
}

static void count_silently(struct alarm *alarm)
{
    alarm->run.owes_event = true;
    alarm->group->look_at = 0;
    alarm_list_changed(alarm->group->board);
}

static void begin_episode(struct alarm *alarm)
{
    struct alarm_state *state = &alarm->state;
    /* The time names the episode, and is shown in milliseconds. */
    nanos wall = table_wall_time(table_of(alarm));
    state->since = wall / MILLISECOND == state->since / MILLISECOND ? wall + MILLISECOND : wall;
    state->count = 0;
    state->unannounced = state->shelved_until != 0;
    alarm->run.quick_rises = 0;
}

static void rise(struct alarm *alarm, const char *detail, nanos now)
{
    struct alarm_state *state = &alarm->state;
    struct alarm_run *run = &alarm->run;
    /* What was acknowledged is dealt with, even if it is still active. */
    if (!state->unacknowledged)
        begin_episode(alarm);
    run->quick_rises = now - run->raised_at < CHATTER_TIME ? run->quick_rises + 1 : 1;
    run->raised_at = now;
    run->due_at = 0;
    state->active = state->unacknowledged = true;
    state->count++;
    memset(state->acknowledged_by, 0, sizeof state->acknowledged_by);
    if (detail || !alarm->point)
        set_text(state->detail, sizeof state->detail, detail ? detail : "");
    else
        alarm_value_text(alarm->point, state->detail);
    if (state->shelved_until) {
        alarm_list_changed(alarm->group->board);
    } else if (chatters(alarm)) {
        count_silently(alarm);
    } else {
        journal_activity(alarm, NULL);
        keep(alarm);
    }
}

static void clear(struct alarm *alarm)
{
    struct alarm_state *state = &alarm->state;
    state->active = false;
    state->cleared_at = table_wall_time(table_of(alarm));
    if (state->unannounced)
        state->unacknowledged = false;
    if (state->shelved_until && !state->journalled_active) {
        alarm_list_changed(alarm->group->board);
    } else if (chatters(alarm) && state->unacknowledged && !state->shelved_until) {
        count_silently(alarm);
    } else {
        journal_activity(alarm, NULL);
        keep(alarm);
    }
}

/* Such as one failure that gives way to another. A measurement's every step is no news. */
static void follow_detail(struct alarm *alarm, const char *detail)
{
    const char *message = alarm->def->message;
    char text[ALARM_DETAIL_SIZE] = "";
    if (detail)
        set_text(text, sizeof text, detail);
    else if (alarm->point && alarm->point->def->states && strstr(message, "{value}"))
        alarm_value_text(alarm->point, text);
    if (!*text || strcmp(text, alarm->state.detail) == 0)
        return;
    memcpy(alarm->state.detail, text, sizeof text);
    alarm_list_changed(alarm->group->board);
}

/* Some rises never get a record. So once an alarm has left the list, any record raises it anew. */
static unsigned records_awaited(const struct alarm *alarm)
{
    const struct alarm_state *state = &alarm->state;
    bool is_recent = table_wall_time(table_of(alarm)) - state->cleared_at < RECORD_LAG;
    return state->active || (state->unacknowledged && is_recent) ? state->records_awaited : 0;
}

void alarm_follow(struct alarm *alarm, enum alarm_sign sign, const char *detail, nanos now)
{
    struct alarm_run *run = &alarm->run;
    if (!alarm->enabled)
        return;
    if (sign == SIGN_NORMAL && alarm->state.active)
        clear(alarm);
    if (sign != SIGN_ABNORMAL) {
        run->due_at = 0;
        return;
    }
    if (alarm->state.active) {
        follow_detail(alarm, detail);
        return;
    }
    if (!run->due_at)
        run->due_at = now + alarm->def->delay;
    alarm->group->look_at = earlier(alarm->group->look_at, run->due_at);
    if (now < run->due_at)
        return;
    alarm->state.records_awaited = (uint8_t)earlier(records_awaited(alarm) + 1, UINT8_MAX);
    rise(alarm, detail, now);
}

void alarm_strike(struct alarm *alarm, const char *detail, nanos now)
{
    struct alarm_state *state = &alarm->state;
    if (!alarm->enabled)
        return;
    state->records_awaited = (uint8_t)records_awaited(alarm);
    if (state->records_awaited) {
        state->records_awaited--;
        if (detail)
            set_text(state->detail, sizeof state->detail, detail);
        keep(alarm);
        return;
    }
    rise(alarm, detail, now);
    alarm->group->look_at = 0;
    if (alarm_has_condition(alarm))
        alarm->run.recorded_at = now;
    else
        clear(alarm);
}

void alarm_settle(struct alarm *alarm)
{
    if (alarm->run.owes_event)
        journal_activity(alarm, "it chattered");
    if (alarm_is_standing(alarm) || alarm->state.shelved_until)
        remember(alarm);
}

/* What people do */

bool alarm_acknowledge(struct alarm *alarm, const struct alarm_actor *actor)
{
    struct alarm_state *state = &alarm->state;
    if (!state->unacknowledged)
        return false;
    if (alarm->run.owes_event)
        journal_activity(alarm, "it chattered");
    state->unacknowledged = false;
    state->records_awaited = state->records_awaited > 0;
    set_text(state->acknowledged_by, sizeof state->acknowledged_by, actor->user);
    journal(alarm, "\"acknowledged\"", actor, NULL);
    keep(alarm);
    return true;
}

void alarm_shelve(struct alarm *alarm, nanos duration, const char *reason, const struct alarm_actor *actor)
{
    struct alarm_state *state = &alarm->state;
    nanos wall = table_wall_time(table_of(alarm));
    if (alarm->run.owes_event)
        journal_activity(alarm, "it chattered");
    if (!alarm_is_standing(alarm)) {
        state->since = wall;
        state->count = 0;
    }
    state->shelved_until = wall + duration;
    set_text(state->shelf_reason, sizeof state->shelf_reason, reason);
    alarm->group->look_at = 0;
    journal(alarm, "\"shelved\"", actor, state->shelf_reason);
    keep(alarm);
}

void alarm_unshelve(struct alarm *alarm, const struct alarm_actor *actor)
{
    struct alarm_state *state = &alarm->state;
    if (!state->shelved_until)
        return;
    state->shelved_until = 0;
    journal(alarm, "\"unshelved\"", actor, actor ? NULL : "its time was over");
    if (state->active != state->journalled_active)
        journal_activity(alarm, NULL);
    state->unannounced = false;
    keep(alarm);
}

void alarm_withdraw(struct alarm *alarm)
{
    struct alarm_state *state = &alarm->state;
    if (!alarm_is_standing(alarm) && !state->shelved_until)
        return;
    state->active = state->unacknowledged = false;
    state->shelved_until = 0;
    journal_activity(alarm, "the configuration no longer has this alarm");
    *state = (struct alarm_state){0};
    alarm->run = (struct alarm_run){0};
    keep(alarm);
}

void alarm_set_open_orders(struct alarm *alarm, unsigned count)
{
    alarm->state.open_orders = (uint8_t)count;
    remember(alarm);
}

/* Time */

static nanos advance_shelf(struct alarm *alarm, nanos now)
{
    if (!alarm->state.shelved_until)
        return NEVER;
    nanos left = alarm->state.shelved_until - table_wall_time(table_of(alarm));
    if (left > 0)
        return now + earlier(left, SHELF_CHECK_PERIOD);
    alarm_unshelve(alarm, NULL);
    return NEVER;
}

static nanos advance_chatter(struct alarm *alarm, nanos now)
{
    if (!alarm->run.owes_event)
        return NEVER;
    if (now < alarm->run.raised_at + CHATTER_TIME)
        return alarm->run.raised_at + CHATTER_TIME;
    alarm->run.quick_rises = 0;
    journal_activity(alarm, "it chattered");
    keep(alarm);
    return NEVER;
}

nanos alarm_advance(struct alarm *alarm, nanos now)
{
    nanos wake = earlier(advance_shelf(alarm, now), advance_chatter(alarm, now));
    return alarm->run.due_at ? earlier(wake, alarm->run.due_at) : wake;
}

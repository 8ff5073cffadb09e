#include "tests/day/values.h"

#include "tests/day/diary.h"

/* No model goes on changing by itself for longer than this after it was touched. */
#define SETTLING_TIME (30 * SECOND)
#define OUT_OF_STEP_TIME (2 * SECOND)
#define FIRST_READS_TIME (10 * SECOND)
#define LATEST_REPLY (2 * SECOND)
#define SHORTEST_ABSENCE (3 * SECOND)
#define RELAY_START_TIME (130 * SECOND)

enum { KEPT_FACTS = 64 };

struct history {
    struct fact present, last_shown;
    struct {
        struct fact fact;
        nanos until;
    } past[KEPT_FACTS];
    size_t changes;
};

static struct subject {
    struct history histories[MOST_WATCHES];
    nanos touched_at, answered_at, twin_heard_at, twin_written_at, gave_zeros_at, starting_at,
        other_client_at, other_client_in_noise_at, restarted_unseen_at; /* 0 for never */
} subjects[MOST_ITEMS];

static nanos line_started_at;

static void sample(const struct item *item, nanos now)
{
    const struct watch *watches = family_watches[item->family];
    for (size_t i = 0; watches[i].point; i++) {
        struct history *history = &subjects[item->index].histories[i];
        struct fact fact = truth_of(&watches[i], item->model);
        if (history->present.exists && !facts_agree(fact, history->present)) {
            history->past[history->changes % KEPT_FACTS].fact = history->present;
            history->past[history->changes++ % KEPT_FACTS].until = now;
        }
        history->present = fact;
    }
}

void values_sample(const struct item *item, nanos now)
{
    subjects[item->index].touched_at = now;
    sample(item, now);
}

static bool is_settling(const struct item *item, nanos now)
{
    return now - subjects[item->index].touched_at < SETTLING_TIME;
}

void values_follow(nanos now)
{
    for (size_t i = 0; i < plant.item_count; i++)
        if (is_settling(&plant.items[i], now)) {
            sim_catch_up(plant.items[i].model, now);
            sample(&plant.items[i], now);
        }
}

/* Too short an absence, or one that only writes have met: a relay also ignores those while its panel is in
 * use. */
static void note_relay_read(const struct item *item, nanos now)
{
    struct subject *subject = &subjects[item->index];
    nanos powered_since = sim_powered_since(item->model);
    if (subject->answered_at && subject->answered_at < powered_since &&
        (now - subject->answered_at < SHORTEST_ABSENCE || item->staged_at > subject->answered_at))
        subject->restarted_unseen_at = powered_since;
}

void values_observe(const struct sim_event *event)
{
    const struct item *item = plant_item_of(event->device);
    if (!item) {
        item = plant_twin_of(event->device);
        if (item && (event->kind == SIM_READ || event->kind == SIM_REFUSED))
            subjects[item->index].twin_heard_at = event->time;
        if (item && event->kind == SIM_WRITE)
            subjects[item->index].twin_written_at = event->time;
        return;
    }
    if (item->family == MELPRO && event->kind == SIM_READ)
        note_relay_read(item, event->time);
    bool line_is_new = event->time < line_started_at + FIRST_READS_TIME;
    bool may_be_starting =
        line_is_new || event->time < subjects[item->index].restarted_unseen_at + RELAY_START_TIME;
    if (item->family == MELPRO && may_be_starting && sim_shown(item->model, "starting")) {
        subjects[item->index].gave_zeros_at = event->time;
        if (line_is_new)
            subjects[item->index].starting_at = event->time;
    }
    if (event->kind == SIM_READ && event->from_client) {
        subjects[item->index].other_client_at = event->time;
        if (item->port->noisy_until >= event->time)
            subjects[item->index].other_client_in_noise_at = event->time;
    }
    if (event->kind == SIM_READ)
        subjects[item->index].answered_at = event->time;
    if (event->kind == SIM_OPERATED || event->kind == SIM_RECORDED)
        values_sample(item, event->time);
    else if (is_settling(item, event->time))
        sample(item, event->time);
}

void values_note_unseen_restart(const struct item *item, nanos now)
{
    subjects[item->index].restarted_unseen_at = now;
}

bool values_twin_was_there(const struct item *item, nanos since)
{
    const struct subject *subject = &subjects[item->index];
    return subject->twin_heard_at >= since || subject->twin_written_at >= since;
}

bool values_other_client_was_there(const struct item *item, nanos since)
{
    return subjects[item->index].other_client_in_noise_at >= since;
}

static bool was_true_since(const struct history *history, struct fact fact, nanos since)
{
    if (facts_agree(fact, history->present))
        return true;
    for (size_t back = 1; back <= history->changes && back <= KEPT_FACTS; back++) {
        size_t at = (history->changes - back) % KEPT_FACTS;
        if (history->past[at].until < since)
            return false;
        if (facts_agree(fact, history->past[at].fact))
            return true;
    }
    return false;
}

/* Such a reply shows when our own follows it. If noise takes ours, nothing does. */
static bool may_be_another_clients(const struct subject *subject, nanos since, nanos now)
{
    return now - subject->other_client_at < OUT_OF_STEP_TIME ||
           (subject->other_client_in_noise_at && subject->other_client_in_noise_at + SECOND >= since);
}

/* A relay answers zeros just as its line starts, and a lamp is lit that was dark when it was last seen. */
static bool is_dark_at_both_starts(const struct item *item, size_t watch, struct fact shown, nanos since)
{
    if (item->family != MELPRO || family_watches[MELPRO][watch].table != SIM_DISCRETE || shown.number != 0)
        return false;
    const struct subject *subject = &subjects[item->index];
    return subject->histories[watch].last_shown.number == 0 && subject->starting_at &&
           subject->starting_at >= since;
}

static bool may_be_a_meters(const struct item *item, const struct subject *subject, nanos since)
{
    return item->mistakable_at &&
           (item->mistakable_at >= since || item->mistakable_at > subject->answered_at);
}

/* The bits that a unit did not send read as channels that are off. */
static bool may_be_cut_short(const struct item *item, struct fact shown, nanos since)
{
    return item->s2_changed_at && item->s2_changed_at >= since && shown.number == 0;
}

static bool may_agree_by_a_misreading(const struct item *item, const struct history *history,
                                      struct fact shown, nanos since)
{
    return item->misread_at && item->misread_at >= since && was_true_since(history, shown, since);
}

void values_note_start(nanos now)
{
    line_started_at = now;
}

void values_check(const struct item *item, size_t watch, const struct value *value, nanos greatest_age,
                  nanos now)
{
    const struct subject *subject = &subjects[item->index];
    const struct watch *watched = &family_watches[item->family][watch];
    struct history *history = &subjects[item->index].histories[watch];
    struct fact shown = truth_of_value(watched, value);
    nanos since = now - greatest_age;
    diary_count(TALLY_VALUES_CHECKED);
    /* Of two replies that say the same, a late one may be dated from the wrong request. */
    nanos answered_at = subject->answered_at + (item->port->noisy_until >= since ? LATEST_REPLY : 0);
    if (answered_at >= since && was_true_since(history, shown, since)) {
        history->last_shown = shown;
        return;
    }

    char storage[128];
    struct buffer text = BUFFER_ON(storage);
    buffer_printf(&text, "%s.%s is good ", item->name, watched->point);
    value_json(value, &text);
    if (subject->twin_heard_at && subject->twin_heard_at >= since)
        diary_excuse(EXCUSE_TWIN_HEARD, storage);
    else if (may_be_another_clients(subject, since, now))
        diary_excuse(EXCUSE_REPLY_FOR_ANOTHER_CLIENT, storage);
    else if (subject->restarted_unseen_at && subject->restarted_unseen_at + RELAY_START_TIME >= since &&
             subject->gave_zeros_at >= since && shown.number == 0)
        diary_excuse(EXCUSE_RESTART_UNSEEN, storage);
    else if (may_be_a_meters(item, subject, since))
        diary_excuse(EXCUSE_PROVEN_BY_LOST_FRAMES, storage);
    else if (is_dark_at_both_starts(item, watch, shown, since))
        diary_excuse(EXCUSE_DARK_AT_START, storage);
    else if (may_be_cut_short(item, shown, since))
        diary_excuse(EXCUSE_CUT_LIKE_AN_ANSWER, storage);
    else if (may_agree_by_a_misreading(item, history, shown, since - greatest_age))
        diary_excuse(EXCUSE_MISREAD_AGREES, storage);
    else if (item->away_unseen_until && item->away_unseen_until >= since)
        diary_excuse(EXCUSE_SWAP_UNSEEN, storage);
    else if (answered_at < since)
        breach("%s, but the device last answered %.3f s ago; the greatest age is %.3f s", storage,
               (double)(now - subject->answered_at) / 1e9, (double)greatest_age / 1e9);
    else
        breach("%s, which it has not been for %.3f s; the truth is %s%g", storage, (double)greatest_age / 1e9,
               history->present.exists ? "" : "invalid, not ", history->present.number);
}

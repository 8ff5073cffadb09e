#include "drivers/kohler/tsc800_follower.h"

#include "drivers/kohler/tsc800_state.h"
#include "drivers/kohler/tsc800_verdict.h"

#define LONGEST_PAUSE (15 * SECOND) /* between readings; a longer one is missing data */
#define LONGEST_ABSENCE HOUR        /* after which a like test or outage is taken for another one */
#define REMEMBER_EVERY MINUTE

/* One valid reading, and the one before it. */
struct step {
    struct unit *unit;
    struct follower *follower;
    struct tsc800_memory *memory;
    struct transfer *transfer;
    const struct scene *scene, *last;
    nanos now, wall;
};

static void remember(const struct step *step)
{
    step->follower->remembered_at = step->now;
    tsc800_remember(step->unit, step->memory);
}

static void widen(struct range *range, int64_t min, int64_t max)
{
    *range = range_is_known(*range) ? (struct range){earlier(range->min, min), later(range->max, max)}
                                    : (struct range){min, max};
}

/* From the beginning to something that this reading is the first to show. */
static struct range time_taken(const struct step *step)
{
    const struct follower *follower = step->follower;
    return (struct range){.min = later(follower->last_asked_at - follower->began_before, 0),
                          .max = step->now - follower->began_after};
}

static void begin(const struct step *step, enum cause cause)
{
    const struct scene *scene = step->scene, *last = step->last;
    struct transfer *transfer = step->transfer;
    bool cause_is_unseen = cause == CAUSE_OUTAGE && !scene->prime_failed;
    *transfer = (struct transfer){.cause = cause,
                                  .prime = scene->prime,
                                  .prime_faults = cause_is_unseen ? FAULTS_UNSEEN : (int)scene->prime_faults,
                                  .test_mode = scene->test_mode,
                                  .began = step->wall,
                                  .start = NO_RANGE,
                                  .transfer = NO_RANGE,
                                  .volts = NO_RANGE,
                                  .decihertz = NO_RANGE};
    step->follower->began_after = step->follower->last_asked_at;
    step->follower->began_before = step->follower->load_counted_to = step->now;
    if (!last->valid || cause_is_unseen) {
        transfer->marks = MARK_BEGINNING_MISSED;
        return;
    }
    if (last->standby_called && cause != CAUSE_OUTAGE)
        transfer->marks = MARK_ALREADY_RUNNING;
    else if (last->standby_is_up)
        transfer->start = (struct range){0, 0};
    if (last->on_standby && scene->on_standby)
        transfer->transfer = (struct range){0, 0};
}

static void note_times(const struct step *step)
{
    const struct scene *scene = step->scene;
    struct transfer *transfer = step->transfer;
    if (transfer->marks & MARKS_OF_MISSING_DATA)
        return;
    bool has_started = scene->standby_is_up || scene->on_standby;
    if (has_started && !range_is_known(transfer->start) && !(transfer->marks & MARK_ALREADY_RUNNING))
        transfer->start = time_taken(step);
    if (scene->on_standby && !range_is_known(transfer->transfer))
        transfer->transfer = time_taken(step);
    struct range awaited = transfer->cause == CAUSE_OFFLOAD_TEST ? transfer->start : transfer->transfer;
    if (!range_is_known(awaited) && scene_cause(scene) == transfer->cause)
        transfer->waited = later(step->follower->asked_at - step->follower->began_before, 0);
}

/* The least time runs from the first answer that shows the load there to the last request that does. */
static void note_time_on_load(const struct step *step)
{
    struct follower *follower = step->follower;
    struct range *on_load = &step->transfer->on_load;
    bool was = step->last->valid && step->last->on_standby, is = step->scene->on_standby;
    if (was && is && follower->asked_at > follower->load_counted_to) {
        on_load->min += follower->asked_at - follower->load_counted_to;
        follower->load_counted_to = follower->asked_at;
    } else if (!was) {
        follower->load_counted_to = step->now;
    }
    if (step->last->valid && (was || is))
        on_load->max += step->now - (was ? follower->last_answered_at : follower->last_asked_at);
}

static void note_failures(const struct step *step)
{
    const struct scene *scene = step->scene, *last = step->last;
    struct transfer *transfer = step->transfer;
    bool is_needed = scene_cause(scene) != CAUSE_NONE || scene->on_standby;
    bool was_up = last->valid && last->standby_is_up;
    bool must_be_good = scene->on_standby || (transfer->cause == CAUSE_OFFLOAD_TEST && is_needed && was_up);
    if (is_needed && scene->standby_condition == SOURCE_FAILED)
        transfer->marks |= MARK_GENERATOR_FAILED;
    if (is_needed && scene->standby_condition == SOURCE_SWITCH_OFF)
        transfer->marks |= MARK_SWITCHED_OFF;
    if (scene->transfer_failed)
        transfer->marks |= MARK_TRANSFER_FAILED;
    if (must_be_good && scene->standby_faults)
        transfer->marks |= MARK_FAULT_ON_LOAD;
    if (last->valid && last->on_standby && last->prime_failed && scene->prime_failed && !scene->on_standby)
        transfer->marks |= MARK_LOAD_DROPPED;
}

static void note_measurements(const struct step *step)
{
    const struct scene *scene = step->scene;
    struct transfer *transfer = step->transfer;
    bool counts = transfer->cause == CAUSE_OFFLOAD_TEST ? scene->standby_is_up : scene->on_standby;
    if (!counts || !scene->measured)
        return;
    widen(&transfer->volts, scene->lowest_volts, scene->highest_volts);
    widen(&transfer->decihertz, scene->decihertz, scene->decihertz);
}

/* The record and the memory go into one commit, so a crash neither loses nor doubles it. */
static void finish(const struct step *step, bool returned)
{
    bool passed = transfer_record(step->unit, step->transfer, returned ? step->wall : 0);
    if (passed && step->transfer->cause != CAUSE_OUTAGE)
        step->memory->untested_since = step->wall;
    *step->transfer = (struct transfer){0};
    remember(step);
}

static void follow(const struct step *step)
{
    struct transfer *transfer = step->transfer;
    const struct transfer before = *transfer;
    note_times(step);
    note_time_on_load(step);
    note_failures(step);
    note_measurements(step);
    transfer->last_seen = step->wall;
    bool has_news = !before.last_seen || transfer->marks != before.marks ||
                    transfer->start.max != before.start.max || transfer->transfer.max != before.transfer.max;
    if (has_news || step->now - step->follower->remembered_at >= REMEMBER_EVERY)
        remember(step);
}

/* Ends the transfer in progress, if this reading belongs to another. */
static void give_way(const struct step *step)
{
    struct transfer *transfer = step->transfer;
    enum cause cause = scene_cause(step->scene);
    bool is_outage = cause == CAUSE_OUTAGE && transfer->cause != CAUSE_OUTAGE;
    bool takes_load = cause == CAUSE_ONLOAD_TEST && transfer->cause == CAUSE_OFFLOAD_TEST;
    bool was_long_unseen = !step->last->valid && step->wall - transfer->last_seen > LONGEST_ABSENCE;
    bool has_other_prime = step->scene->prime != transfer->prime;
    if (is_outage || has_other_prime)
        transfer->marks |= MARK_CUT_SHORT;
    if (is_outage || has_other_prime || takes_load || was_long_unseen)
        finish(step, false);
}

static bool is_over(const struct step *step)
{
    const struct scene *scene = step->scene;
    if (scene_cause(scene) == step->transfer->cause)
        return false;
    return scene->on_prime || step->transfer->cause == CAUSE_OFFLOAD_TEST;
}

static bool load_was_seen_to_return(const struct step *step)
{
    const struct scene *last = step->last;
    bool has_left = range_is_known(step->transfer->transfer) || step->transfer->on_load.max > 0;
    return step->scene->on_prime && last->valid && (has_left || !last->on_prime);
}

static enum cause new_cause(const struct step *step)
{
    const struct scene *scene = step->scene;
    struct follower *follower = step->follower;
    if (step->last->valid && step->last->prime != scene->prime)
        follower->changing_over = true;
    if (scene->on_prime && !scene->prime_failed)
        follower->changing_over = false;
    if (follower->changing_over)
        return CAUSE_NONE;
    enum cause cause = scene_cause(scene);
    return cause == CAUSE_NONE && scene->on_standby ? CAUSE_OUTAGE : cause;
}

static void take_step(const struct step *step)
{
    struct transfer *transfer = step->transfer;
    if (!step->memory->untested_since) {
        step->memory->untested_since = step->wall;
        remember(step);
    }
    if (transfer->cause != CAUSE_NONE) {
        if (!step->last->valid && !(transfer->marks & MARK_RESTARTED))
            transfer->marks |= MARK_CONTACT_LOST;
        give_way(step);
    }
    if (transfer->cause != CAUSE_NONE) {
        follow(step);
        if (!is_over(step))
            return;
        finish(step, load_was_seen_to_return(step));
    }
    enum cause cause = new_cause(step);
    if (cause != CAUSE_NONE) {
        begin(step, cause);
        follow(step);
    }
}

void follower_answered(struct unit *unit, const struct reply *reply, nanos now)
{
    struct tsc800_state *state = tsc800_state(unit);
    struct follower *follower = &state->follower;
    const struct scene scene = scene_of(reply->data, reply->length);
    if (now - follower->last_answered_at > LONGEST_PAUSE)
        follower->last.valid = false;
    if (scene.valid)
        take_step(&(struct step){.unit = unit,
                                 .follower = follower,
                                 .memory = &state->memory,
                                 .transfer = &state->memory.transfer,
                                 .scene = &scene,
                                 .last = &follower->last,
                                 .now = now,
                                 .wall = unit->calls->wall_time(unit)});
    follower->last = scene;
    follower->last_asked_at = follower->asked_at;
    follower->last_answered_at = now;
}

void follower_start(struct unit *unit)
{
    struct transfer *transfer = &tsc800_state(unit)->memory.transfer;
    if (transfer->cause != CAUSE_NONE)
        transfer->marks |= MARK_RESTARTED;
}

void follower_ask(struct unit *unit)
{
    tsc800_state(unit)->follower.asked_at = unit->calls->now(unit);
}

void follower_returned(struct unit *unit)
{
    tsc800_state(unit)->follower.last.valid = false;
}

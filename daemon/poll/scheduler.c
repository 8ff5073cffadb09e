#include "daemon/poll/scheduler.h"

#include "daemon/poll/offers.h"

static const enum budget lane_budgets[LANE_COUNT] = {
    [LANE_RESCUE] = BUDGET_URGENT, [LANE_FIRST] = BUDGET_URGENT,    [LANE_OVERDUE] = BUDGET_URGENT,
    [LANE_ASKED] = BUDGET_ASKED,   [LANE_HURRIED] = BUDGET_HURRIED, [LANE_PROMPTED] = BUDGET_PROMPTED,
};

/* Shares are counted against the routine's time, so that nothing can starve it. */
static const struct {
    double share; /* of the line's time, for each second that the routine has had */
    nanos burst;  /* that it may take at once after a rest */
} budgets[BUDGET_COUNT] = {
    [BUDGET_URGENT] = {.share = 3, .burst = 30 * SECOND},
    [BUDGET_ASKED] = {.share = 1, .burst = SECOND},
    [BUDGET_HURRIED] = {.share = 1, .burst = 4 * SECOND},
    [BUDGET_PROMPTED] = {.share = 1.0 / 3, .burst = SECOND},
};

static bool has_had_its_share(const struct scheduler *scheduler, enum lane lane)
{
    enum budget budget = lane_budgets[lane];
    return budget != BUDGET_NONE && scheduler->debts[budget] >= budgets[budget].burst;
}

struct task scheduler_choose(const struct scheduler *scheduler, struct bus *bus, nanos now, nanos *wake)
{
    struct offers offers;
    offers_collect(&offers, bus, scheduler->raw_served_at, now);
    *wake = earlier(*wake, offers.wake);
    struct task spare = {.purpose = PURPOSE_NONE};
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        if (!(offers.filled & 1u << lane))
            continue;
        if (lane == LANE_IDLE && spare.purpose)
            break;
        if (!has_had_its_share(scheduler, lane))
            return offers.lanes[lane].task;
        if (!spare.purpose) {
            spare = offers.lanes[lane].task;
            spare.beyond_share = true;
        }
    }
    return spare;
}

/* How far a task's time counts towards a budget's share. */
static double counts_towards(const struct task *task, enum budget budget)
{
    if (!task || task->beyond_share || task->lane >= LANE_ROUTINE)
        return 1;
    if (lane_budgets[task->lane] == budget)
        return 0;
    if (budget == BUDGET_URGENT)
        return 1;
    /* These are routine work that has been put off. */
    return task->lane == LANE_RESCUE || task->lane == LANE_OVERDUE ? 0.5 : 0;
}

void scheduler_charge(struct scheduler *scheduler, const struct task *task, nanos time, nanos now)
{
    if (task && task->for_raw)
        scheduler->raw_served_at = now;
    for (enum budget budget = BUDGET_URGENT; budget < BUDGET_COUNT; budget++) {
        nanos *debt = &scheduler->debts[budget];
        if (task && !task->beyond_share && lane_budgets[task->lane] == budget)
            *debt += time;
        *debt =
            later(0, *debt - (nanos)((double)time * budgets[budget].share * counts_towards(task, budget)));
    }
}

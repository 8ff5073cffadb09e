/* Chooses a line's next transaction: that of the first lane which has one, and has not had its share. */
#pragma once

#include "daemon/poll/bus.h"

enum budget { BUDGET_NONE, BUDGET_URGENT, BUDGET_ASKED, BUDGET_HURRIED, BUDGET_PROMPTED, BUDGET_COUNT };

struct scheduler {
    nanos debts[BUDGET_COUNT]; /* line time that each has had beyond its share */
    nanos raw_served_at;
};

/* With nothing to do, returns PURPOSE_NONE and lowers *wake to when there may be. */
struct task scheduler_choose(const struct scheduler *scheduler, struct bus *bus, nanos now, nanos *wake);

/* Accounts for the line's time. `task` is NULL for time in which it was idle. */
void scheduler_charge(struct scheduler *scheduler, const struct task *task, nanos time, nanos now);

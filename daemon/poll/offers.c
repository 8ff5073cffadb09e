#include "daemon/poll/offers.h"

void offers_begin(struct offers *offers, nanos now)
{
    offers->filled = 0;
    offers->now = now;
    offers->wake = NEVER;
}

void offers_add(struct offers *offers, enum lane lane, double rank, const struct task *task,
                const struct detour *detour)
{
    struct offer *best = &offers->lanes[lane];
    if (offers_has(offers, lane) && best->rank <= rank)
        return;
    offers->filled |= 1u << lane;
    *best = (struct offer){.task = *task, .rank = rank};
    best->task.lane = lane;
    best->task.client = task->station;
    if (!detour->purpose)
        return;
    best->task.is_detour = true;
    best->task.purpose = detour->purpose;
    best->task.station = detour->station;
    if (detour->purpose == PURPOSE_READ)
        best->task.block = detour->station->individual->point->block;
}

void offers_withdraw(struct offers *offers, enum lane lane)
{
    offers->filled &= ~(1u << lane);
}

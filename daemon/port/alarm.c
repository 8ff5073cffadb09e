#include "daemon/port/alarm.h"

#include <sys/timerfd.h>

#define LONGEST_LEAD (100 * MICROSECOND)
#define LEAD_STEP MICROSECOND

/* The lead settles where one ring in RISES_PER_FALL + 1 comes after the due time. */
enum { RISES_PER_FALL = 4, REST_PER_SPIN = 50 };

/* Shared by all ports, so that together they spin for at most one part in REST_PER_SPIN. */
static nanos may_spin_from;

bool alarm_open(struct alarm *alarm)
{
    *alarm = (struct alarm){timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), .rings_at = NEVER};
    return alarm->fd >= 0;
}

void alarm_set(struct alarm *alarm, nanos due, bool punctual)
{
    alarm->due = due;
    alarm->punctual = punctual && due != NEVER && due - LONGEST_LEAD > later(may_spin_from, monotonic_now());
    nanos at = alarm->punctual ? due - alarm->lead : due;
    if (at == alarm->rings_at)
        return;
    alarm->rings_at = at;
    struct itimerspec when = {0};
    if (at != NEVER)
        when.it_value = (struct timespec){at / SECOND, at % SECOND};
    timerfd_settime(alarm->fd, TFD_TIMER_ABSTIME, &when, NULL);
}

void alarm_heard(struct alarm *alarm)
{
    nanos now = monotonic_now();
    /* The loop may deliver a ring that was set aside in the same turn. */
    bool rang = now >= alarm->rings_at;
    /* Setting the timer again also clears it, which saves reading it. */
    alarm->rings_at = 0;
    if (!alarm->punctual || !rang)
        return;
    alarm->lead = now > alarm->due ? earlier(alarm->lead + RISES_PER_FALL * LEAD_STEP, LONGEST_LEAD)
                                   : later(alarm->lead - LEAD_STEP, 0);
    if (now >= alarm->due || now < may_spin_from)
        return;
    may_spin_from = now + REST_PER_SPIN * (alarm->due - now);
    while (monotonic_now() < alarm->due)
        continue;
}

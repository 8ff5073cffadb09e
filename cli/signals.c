#include "cli/signals.h"

#include <poll.h>
#include <signal.h>

#include "common/arena.h"

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    (void)number;
    stop_requested = 1;
}

void signals_catch(void)
{
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        struct sigaction before;
        sigaction(stop_signals[i], NULL, &before);
        bool under_nohup = stop_signals[i] == SIGHUP && before.sa_handler == SIG_IGN;
        if (!under_nohup)
            sigaction(stop_signals[i], &(struct sigaction){.sa_handler = request_stop}, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
}

bool interrupted(void)
{
    return stop_requested;
}

bool wait_for_events(int fd, short events, nanos deadline)
{
    /* Signals are held back between the look at the flag and the wait, or one could slip through. */
    sigset_t all, usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    nanos left = later(deadline - monotonic_now(), 0);
    struct timespec patience = {.tv_sec = (time_t)(left / SECOND), .tv_nsec = (long)(left % SECOND)};
    struct pollfd watched = {.fd = fd, .events = events};
    bool ready = !stop_requested && ppoll(&watched, 1, deadline == NEVER ? NULL : &patience, &usual) > 0;
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return ready;
}

bool wait_readable(int fd, nanos deadline)
{
    return wait_for_events(fd, POLLIN, deadline);
}

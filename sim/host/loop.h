/* Waits for descriptors and for one absolute time, to the nanosecond. */
#pragma once

#include "common/clock.h"

struct watch {
    int fd; /* -1 while closed */
    void (*ready)(void *owner);
    void *owner;
};

struct loop {
    int epoll;
    struct watch timer, signals;
    nanos armed_for;
    bool stopping; /* SIGINT, SIGTERM or SIGHUP has come */
};

bool loop_open(struct loop *loop);
void loop_close(struct loop *loop);

/* Starts to watch `fd`, or changes the epoll events that are wanted. */
void loop_watch(struct loop *loop, struct watch *watch, int fd, uint32_t events);
void watch_close(struct watch *watch);

/* Runs the handlers of what is ready, waiting until `deadline` at most. */
void loop_wait(struct loop *loop, nanos deadline);

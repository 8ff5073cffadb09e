/*
 * Work that may block, done away from the loop that drives the lines. Each errand has a thread of its own:
 * in libuv's pool of four, one port's hung name lookup would hold up the opening of another.
 */
#pragma once

#include <uv.h>

/*
 * Runs `work` on a new thread, and then `done` on the loop. Between the two, the context belongs to `work`.
 * An errand cannot be cancelled, and keeps the loop alive until it is done.
 */
void errand_start(uv_loop_t *loop, void (*work)(void *context), void (*done)(void *context), void *context);

/*
 * The heap and some variables at one moment, to start each run from. Loading a configuration and polling a
 * line until it has settled takes a hundred times as long as a run should.
 *
 * The program must be linked with --wrap for malloc, calloc, realloc and free. ASan still sees each use of a
 * block that was freed, and snapshot_leave() finds those that were not.
 */
#pragma once

#include <stddef.h>

struct snapshot;

/* What our code allocates from now on, and has not freed by snapshot_take(), is part of the snapshot. */
void snapshot_begin(void);

/* Adds a variable. */
void snapshot_include(void *variable, size_t size);

/* A large block whose contents do not matter need not be copied for each run. */
void snapshot_skip_contents(const void *block);

/* Ends what snapshot_begin() began. Nothing in the snapshot may be used until it is entered. */
struct snapshot *snapshot_take(void);

void snapshot_enter(struct snapshot *snapshot);

/* Ends the program unless every block of the snapshot has been freed since it was entered. */
void snapshot_leave(void);

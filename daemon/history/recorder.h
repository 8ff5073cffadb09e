/* Gathers readings in memory, and writes them as one batch every half minute. Its only clock is the notes. */
#pragma once

#include "daemon/history/archive.h"
#include "daemon/history/inbox.h"

#define BATCH_TIME IN_MILLIS(30 * SECOND)

struct recorder;

struct recorder *recorder_create(struct archive *archive);
void recorder_free(struct recorder *recorder);

void recorder_take(struct recorder *recorder, const struct note *note);

/* How often it has tried to write, and why the last try failed; "" if it did not. */
unsigned recorder_writes(const struct recorder *recorder);
const char *recorder_error(const struct recorder *recorder);

/* The batch that is not written yet. False while the recording pauses. */
bool recorder_batch(const struct recorder *recorder, struct span *span);

/* Packs a point's part of that batch. False for a point that has not been read in this run. */
bool recorder_chunk(const struct recorder *recorder, const char *name, struct chunk_writer *out);

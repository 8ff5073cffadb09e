/* When a block that could not be read is asked for again, and when it is given up. */
#pragma once

#include "daemon/poll/task.h"

struct retry {
    uint8_t misses, redos, refusals;
    bool answers; /* the last time that anything answered, this did */
};

void retry_note_answer(struct station *station, size_t block);
void retry_note_reading(struct station *station, size_t block);

/* Counts one more request that must be made again at once. False if there have been `most` already. */
bool retry_redo(struct station *station, size_t block, unsigned most);

void retry_after_miss(const struct exchange *exchange, const char *reason);
void retry_after_exception(const struct exchange *exchange);

/* The device as a whole has fallen silent, last at this block. */
void retry_note_lost(struct station *station, size_t block);

/* Turns points stale, and ends the wait of all who asked for them. */
void retry_give_up(struct station *station, size_t block, const char *reason);
void retry_give_up_all(struct station *station, const char *reason, nanos now);

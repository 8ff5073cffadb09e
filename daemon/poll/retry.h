/* When a block that could not be read is asked for again, and when it is given up. */
#pragma once

#include "daemon/poll/task.h"

struct retry {
    uint8_t misses, redos, refusals;
    uint8_t unusable; /* replies in a row that need not have been ours */
    bool answers;     /* the last time that anything answered, this did */
};

void retry_note_answer(struct station *station, size_t block);
void retry_note_reading(struct station *station, size_t block);

/* Counts one more request that must be made again at once. False if there have been `most` already. */
bool retry_redo(struct station *station, size_t block, unsigned most);

void retry_after_miss(const struct exchange *exchange, const char *reason);
void retry_after_exception(const struct exchange *exchange);
/* After a reply that cannot be used. The block is asked for again, but its readers do not wait for ever. */
void retry_after_unusable(struct station *station, size_t block, const char *reason);

/* The device as a whole has fallen silent, last at this block. */
void retry_note_lost(struct station *station, size_t block);

/* Turns points stale, and ends the wait of all who asked for them. */
void retry_give_up(struct station *station, size_t block, const char *reason);
/* Only if a reader waits for it. An order has a deadline of its own, and must not go on without it. */
void retry_release_readers(struct station *station, size_t block, const char *reason);
void retry_give_up_all(struct station *station, const char *reason, nanos now);

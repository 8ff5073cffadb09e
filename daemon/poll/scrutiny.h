/* Whether a reply can only be ours. Where the link cannot tell, we ask again, or listen for a second reply.
 */
#pragma once

#include "daemon/link/transfer.h"
#include "daemon/poll/task.h"

/* Of one block. */
struct memo {
    uint64_t published, heard; /* hashes of replies */
    nanos unchecked_at;        /* when a change was taken without listening for a second reply */
    uint8_t doubts;            /* replies in a row that may have been older ones */
    uint8_t restlessness;      /* rises with each change that was checked, and falls while there is none */
};

/* Of one line. */
struct vigilance {
    nanos looked_at;
    unsigned false_hurries; /* replies that were too soon for the wire, and yet had no rival */
    unsigned paced_replies; /* in a row */
    bool keeps_pace;        /* a reply has taken as long as the wire needs */
};

/* How long to listen for a second reply before the link's first is taken, or 0. */
nanos scrutiny_second_look(struct vigilance *vigilance, const struct link *link, const struct task *task,
                           nanos now);

/* Whether the data of a reply may be published. */
bool scrutiny_accepts(const struct exchange *exchange);

/* Whether the reply came too soon to be ours, on a line that has kept to its speed. */
bool scrutiny_is_hasty(const struct vigilance *vigilance, const struct link *link);

/* Repeats of this block have not agreed, so it must wait until no late reply can come. */
bool scrutiny_is_undecided(const struct memo *memo);

/* A reply was left over, so one that was taken before it may not have been ours. */
void scrutiny_note_surplus(struct station *station, nanos now);

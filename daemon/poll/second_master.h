/* What the log and the readers are told of another master on the line. */
#pragma once

#include "daemon/poll/bus.h"

struct second_master {
    bool is_logged;
    nanos waiting_since; /* we have had something to send since then; or 0 */
};

/* Logs that one is heard, or is no longer. */
void second_master_log(struct second_master *master, const struct bus *bus);
/* A request waits for the line. If the other master keeps it off for long, those who wait are told. */
void second_master_note_wait(struct second_master *master, struct bus *bus);
void second_master_end_wait(struct second_master *master);

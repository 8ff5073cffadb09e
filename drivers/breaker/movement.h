/*
 * The outcome of a trip or a close. A breaker can move and return between two readings, so one that is found
 * where it was has failed only if its log, too, shows nothing.
 */
#pragma once

#include "drivers/breaker/event_log.h"
#include "drivers/command.h"

struct movement {
    /* When the command went out. */
    struct tally before;
    unsigned contacts_before;
    bool log_was_read; /* since the start, so that old entries are not taken for new ones */

    nanos wait_until;
    unsigned log_reading; /* the one that is waited for */
    unsigned moves;       /* as counted when it was asked for */
    char reason[160];
};

/* For the commands whose address is COIL_TRIP or COIL_CLOSE. */
bool breaker_prepare_movement(struct unit *unit, struct order *order);
enum proof breaker_judge_movement(struct unit *unit, struct order *order, const char **reason);

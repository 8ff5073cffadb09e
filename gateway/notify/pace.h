/* When a receiver's next message may go: after gathering, within the rate, and not at once after a failure.
 */
#pragma once

#include "gateway/notify/receiver_config.h"

struct pace {
    const struct receiver_config *config;
    nanos owed_since; /* NEVER while nothing is owed */
    nanos paid_until; /* each message moves it on by its share of the hour */
    nanos retry_at, backoff;
};

void pace_init(struct pace *pace, const struct receiver_config *config);

/* Call at each turn in which no message is under way. */
bool pace_allows_alarms(struct pace *pace, bool any_is_owed, nanos now);
bool pace_allows_attempt(const struct pace *pace, nanos now);

void pace_count_alarms_sent(struct pace *pace, nanos now);
void pace_note_attempt(struct pace *pace, bool succeeded, nanos now);

#include "gateway/notify/pace.h"

#define FIRST_BACKOFF SECOND
#define LONGEST_BACKOFF (30 * SECOND)
enum { BURST = 10 };

void pace_init(struct pace *pace, const struct receiver_config *config)
{
    *pace = (struct pace){.config = config, .owed_since = NEVER};
}

static nanos share_of_hour(const struct pace *pace)
{
    return HOUR / pace->config->per_hour;
}

bool pace_allows_attempt(const struct pace *pace, nanos now)
{
    return now >= pace->retry_at;
}

bool pace_allows_alarms(struct pace *pace, bool any_is_owed, nanos now)
{
    pace->owed_since = any_is_owed ? earlier(pace->owed_since, now) : NEVER;
    if (!any_is_owed || now - pace->owed_since < pace->config->gather)
        return false;
    nanos credit = (earlier(BURST, pace->config->per_hour) - 1) * share_of_hour(pace);
    return pace->paid_until - now <= credit && pace_allows_attempt(pace, now);
}

void pace_count_alarms_sent(struct pace *pace, nanos now)
{
    pace->paid_until = later(pace->paid_until, now) + share_of_hour(pace);
    pace->owed_since = NEVER;
}

void pace_note_attempt(struct pace *pace, bool succeeded, nanos now)
{
    pace->backoff = succeeded ? 0 : earlier(later(pace->backoff * 2, FIRST_BACKOFF), LONGEST_BACKOFF);
    pace->retry_at = now + pace->backoff;
}

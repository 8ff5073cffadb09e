#include "daemon/config/history_keys.h"

const struct key history_keys[] = {
    {.name = "enabled",
     .type = KEY_FLAG,
     .offset = offsetof(struct history_limits, enabled),
     .fallback = "true"},
    {.name = "max_age",
     .type = KEY_DURATION,
     .offset = offsetof(struct history_limits, max_age),
     .fallback = "400d",
     .min = SECOND,
     .max = 36500 * DAY},
    {.name = "max_size",
     .type = KEY_SIZE,
     .offset = offsetof(struct history_limits, max_size),
     .fallback = "1GB",
     .min = 1000000,
     .max = 1000000000000},
    /* An alarm must still find the five minutes before it. */
    {.name = "keep_whole",
     .type = KEY_DURATION,
     .offset = offsetof(struct history_limits, keep_whole),
     .fallback = "7d",
     .min = 10 * MINUTE,
     .max = 36500 * DAY},
    {.name = NULL},
};

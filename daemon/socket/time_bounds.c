#include "daemon/socket/time_bounds.h"

#include "common/clock.h"
#include "common/scalars.h"

bool time_bound_parse(const char *text, int64_t *milliseconds)
{
    nanos wall;
    if (!text)
        return true;
    if (!parse_time(text, &wall))
        return false;
    *milliseconds = wall / MILLISECOND;
    return true;
}

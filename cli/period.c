#include "cli/period.h"

#include "common/scalars.h"

static bool read_time(const char *name, const char *text, nanos *wall)
{
    if (!text)
        return true;
    if (parse_duration(*text == '-' ? text + 1 : text, wall)) {
        *wall = later(wall_now() - *wall, 0);
        return true;
    }
    if (parse_time(text, wall))
        return true;
    complain("--%s cannot be '%s'; give a time such as 2026-03-01T10:15, or how long ago, such as 2h", name,
             text);
    return false;
}

bool period_read(const struct cli *cli, struct period *period)
{
    return read_time("since", option(cli, OPT_SINCE), &period->since) &&
           read_time("until", option(cli, OPT_UNTIL), &period->until);
}

bool period_add_parameters(const struct cli *cli, json_t *params)
{
    struct period period = {0};
    char stamp[TIME_TEXT_SIZE];
    if (!period_read(cli, &period))
        return false;
    if (option(cli, OPT_SINCE))
        json_object_set_new(params, "since", json_string(format_time(stamp, period.since)));
    if (option(cli, OPT_UNTIL))
        json_object_set_new(params, "until", json_string(format_time(stamp, period.until)));
    return true;
}

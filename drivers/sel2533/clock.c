#include "drivers/sel2533/clock.h"

#include <stdlib.h>

enum { SECOND_AT = 0, MINUTE_AT = 2, HOUR_AT = 4, DAY_AT = 6, MONTH_AT = 8, YEAR_AT = 10, CLOCK_BYTES = 12 };

/* The clock shows whole seconds, and a reply takes a while. */
enum { SLACK_SECONDS = 2 };

static bool parse_clock(const uint8_t *registers, struct tm *time)
{
    int year = get_be16(registers + YEAR_AT);
    if (year < 100)
        year += 2000;
    *time = (struct tm){.tm_sec = get_be16(registers + SECOND_AT),
                        .tm_min = get_be16(registers + MINUTE_AT),
                        .tm_hour = get_be16(registers + HOUR_AT),
                        .tm_mday = get_be16(registers + DAY_AT),
                        .tm_mon = get_be16(registers + MONTH_AT) - 1,
                        .tm_year = year - 1900};
    return year >= 2000 && year <= 2099 && calendar_is_valid(time);
}

struct clock_reading sel_read_clock(const uint8_t *registers, nanos now)
{
    struct tm time;
    if (!parse_clock(registers, &time))
        return (struct clock_reading){.valid = false};
    return (struct clock_reading){.valid = true, .shown = timegm(&time), .at = now};
}

static void decode_clock(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    struct tm time;
    reading->value = text_value(reading->text);
    if (!parse_clock(sample_bytes(sample, point->place.address), &time) ||
        !format_device_time(reading->text, &time))
        reading->invalid = "the device reports an impossible time";
}

static bool note_clock(struct unit *unit, struct order *order)
{
    (void)order;
    struct sel_state *state = unit->state;
    state->clock_before = state->clock;
    state->clock_planned_at = unit->calls->now(unit);
    return true;
}

static const char *plan_clock(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit;
    const struct tm *time = &order->time;
    uint8_t data[CLOCK_BYTES];
    put_be16(data + SECOND_AT, (unsigned)time->tm_sec);
    put_be16(data + MINUTE_AT, (unsigned)time->tm_min);
    put_be16(data + HOUR_AT, (unsigned)time->tm_hour);
    put_be16(data + DAY_AT, (unsigned)time->tm_mday);
    put_be16(data + MONTH_AT, (unsigned)time->tm_mon + 1);
    put_be16(data + YEAR_AT, (unsigned)time->tm_year + 1900);
    plan_add(plan, STEP_COMMAND, pdu_write_registers(AT_CLOCK, data, CLOCK_BYTES / 2));
    return NULL;
}

static bool has_run_on(struct clock_reading before, struct clock_reading after)
{
    int64_t passed = (after.at - before.at) / SECOND;
    return before.valid && llabs(after.shown - before.shown - passed) <= SLACK_SECONDS;
}

static enum proof judge_clock(struct unit *unit, struct order *order, const char **reason)
{
    const struct sel_state *state = unit->state;
    if (!unit->calls->value(unit, "clock") || !state->clock.valid) {
        *reason = "its clock cannot be read";
        return PROOF_UNREAD;
    }
    struct tm set = order->time;
    int64_t ahead = state->clock.shown - timegm(&set),
            passed = (state->clock.at - state->clock_planned_at) / SECOND;
    if (ahead >= 0 && ahead <= passed + SLACK_SECONDS)
        return PROOF_DONE;
    if (has_run_on(state->clock_before, state->clock))
        return PROOF_NOT_DONE;
    *reason = "its clock shows neither the old time nor the new";
    return PROOF_UNREAD;
}

void sel_declare_clock(struct catalog *catalog)
{
    catalog_point(catalog, (struct point_def){.name = "clock",
                                              .block = CLOCK,
                                              .place = TEXT(AT_CLOCK, 8),
                                              .decode = decode_clock,
                                              .kind = POINT_INFO,
                                              .description = "Its date and time"});
    catalog_command(catalog, (struct command_def){.name = "clock",
                                                  .takes = TAKES_TIME,
                                                  .effect = "Sets its clock.",
                                                  .shows = "clock",
                                                  .plan = plan_clock,
                                                  .hint = "IRIG-B overrides a time that is set",
                                                  .prepare = note_clock,
                                                  .judge = judge_clock});
}

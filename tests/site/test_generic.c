/* The generic driver through the real core. Holding register A of the model's unit 1 starts at 1000 + A. */
#include "tests/site/user.h"

#define METER_WITH(points) \
    LINE_OF("{name: m, driver: generic, address: 1, control: true, points: [" points "]}")
#define SETPOINT(keys) "{name: v, table: holding, address: 0, writable: true, " keys "}"
#define MODEL "{name: model, table: holding, address: 50, expect: 0x41A}"

TEST(nothing_is_good_or_written_unless_the_expected_register_fits)
{
    world_begin(METER_WITH(SETPOINT("type: u16") "," MODEL), NULL);
    sim("m set holding 50 7");
    pass(5 * SECOND);
    assert_shows("m.v", "unknown");
    assert_contains(point("m.v")->reason, "1050");
    assert_order("m.v", "5", OUTCOME_REFUSED, "1050");
    assert_contains(sim("m show"), "\"writes\":0");
    sim("m set holding 50 1050");
    assert_shows_within(12 * SECOND, "m.v", "good 1000");
    assert_order("m.v", "5", OUTCOME_CONFIRMED, "");
}

TEST(a_meter_that_was_exchanged_while_it_was_away_is_noticed)
{
    world_begin(METER_WITH(SETPOINT("type: u16") "," MODEL), NULL);
    assert_shows_within(SECOND, "m.v", "good 1000");
    sim("m power off");
    pass(10 * SECOND);
    sim("m data zeros");
    sim("m power on");
    for (int step = 0; step < 2000; step++) {
        pass(10 * MILLISECOND);
        assert_shows("m.v", "stale 1000");
    }
}

TEST(a_write_has_failed_only_if_the_old_value_stays)
{
    world_begin(METER_WITH(SETPOINT("read_back_time: 4s")), NULL);
    sim("line a act-late 3s once operation");
    assert_order("m.v", "5", OUTCOME_CONFIRMED, "");
    sim("line a act-late 1min once operation");
    assert_order("m.v", "6", OUTCOME_UNKNOWN, "");
    pass(2 * MINUTE);
    sim("line a lose-reply once operation");
    assert_order("m.v", "7", OUTCOME_CONFIRMED, "");
    sim("line a ignore once operation");
    assert_order("m.v", "8", OUTCOME_FAILED, "");
    sim("line a exception 4 once function 6");
    sim("m set holding 0 7");
    assert_order("m.v", "9", OUTCOME_FAILED, "reads 7");
}

TEST(a_register_that_is_not_read_back_is_accepted_or_unknown)
{
    world_begin(METER_WITH(SETPOINT("read_back: false")), NULL);
    sim("m override holding 0 0");
    assert_order("m.v", "5", OUTCOME_ACCEPTED, "");
    sim("line a lose-reply once operation");
    assert_order("m.v", "5", OUTCOME_UNKNOWN, "");
    assert_int_equal(operations("m"), 2);
}

TEST(a_bad_address_costs_only_its_own_point)
{
    world_begin(METER_WITH("{name: p0, table: holding, address: 0}, {name: p1, table: holding, address: 1},"
                           "{name: p2, table: holding, address: 2}"),
                NULL);
    sim("m refuse holding 1");
    pass(5 * SECOND);
    assert_shows("m.p0", "good 1000");
    assert_shows("m.p1", "invalid");
    assert_shows("m.p2", "good 1002");
    assert_shows("m.online", "good true");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(nothing_is_good_or_written_unless_the_expected_register_fits),
        WORLD_TEST(a_meter_that_was_exchanged_while_it_was_away_is_noticed),
        WORLD_TEST(a_write_has_failed_only_if_the_old_value_stays),
        WORLD_TEST(a_register_that_is_not_read_back_is_accepted_or_unknown),
        WORLD_TEST(a_bad_address_costs_only_its_own_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <stdio.h>
#include <string.h>

#include "tests/site/world.h"

static size_t entries(const char *log)
{
    char start[64];
    snprintf(start, sizeof start, "device %s ", log);
    return count_of(&world.events, start) - count_of(&world.events, "\"gap\":true");
}

static size_t gaps(void)
{
    return count_of(&world.events, "\"gap\":true");
}

static void restart_around(const char *command, int times)
{
    world_stop();
    for (int i = 0; i < times; i++) {
        sim("%s", command);
        pass(SECOND);
    }
    world_start();
}

TEST(each_breaker_log_entry_is_journalled_once_and_an_overflow_as_a_gap)
{
    world_begin(LINE_OF(BREAKER), NULL);
    for (int i = 0; i < 15; i++) {
        sim("feeder %s", i % 2 ? "close" : "trip relay");
        pass(3 * SECOND);
    }
    assert_int_equal(entries("feeder.log"), 15);
    assert_contains(buffer_text(&world.events), "\"relay_trip\" ,\"device_time\":\"2026-03-01T10:15:02\"");
    restart_around("feeder log 135", 9);
    pass(MINUTE);
    assert_int_equal(entries("feeder.log"), 24);
    assert_int_equal(gaps(), 0);
    restart_around("feeder log 134", 12);
    pass(MINUTE);
    assert_int_equal(entries("feeder.log"), 34);
    assert_int_equal(gaps(), 1);
}

TEST(each_fault_record_is_journalled_once_and_an_overflow_as_a_gap)
{
    world_begin(RELAYS(RELAY(relay, 1)), NULL);
    for (size_t i = 1; i <= 14; i++) {
        sim("relay fault%s", i % 3 ? "" : " same");
        pass(80 * SECOND);
        assert_int_equal(entries("relay.fault"), i);
    }
    restart_around("relay fault", 9);
    pass(5 * MINUTE);
    assert_int_equal(entries("relay.fault"), 23);
    assert_int_equal(gaps(), 0);
    restart_around("relay fault", 11);
    pass(5 * MINUTE);
    assert_int_equal(entries("relay.fault"), 33);
    assert_int_equal(gaps(), 1);
}

TEST(records_that_shift_while_they_are_read_are_neither_mixed_nor_repeated)
{
    world_begin(RELAYS("{name: relay, driver: melpro, address: 1}"), NULL);
    for (int round = 0; round < 60; round++) {
        sim("relay led 1 off");
        pass(2 * SECOND);
        sim("relay fault");
        pass(round * 330 * MILLISECOND);
        sim("relay fault");
        pass(4 * MINUTE);
        assert_int_equal(entries("relay.fault"), 2 * (round + 1));
    }
    assert_int_equal(gaps(), 0);
}

TEST(a_fault_value_is_not_left_good_under_the_wrong_record)
{
    world_begin(RELAYS(RELAY(relay, 1)), NULL);
    sim("relay fault");
    pass(10 * MINUTE);
    char first[64];
    snprintf(first, sizeof first, "%s", shown("relay.fault.1.value.24"));
    sim("relay led 1 off");
    pass(2 * SECOND);
    sim("relay fault");
    assert_shows_within(4 * SECOND, "relay.fault.2.value.24", "stale 0.0");
    assert_shows_within(3 * MINUTE, "relay.fault.2.value.24", first);
}

TEST(fault_records_are_journalled_before_they_are_cleared)
{
    world_begin(RELAYS("{name: relay, driver: melpro, address: 1, control: true, block_reads: true}"), NULL);
    pass(MINUTE);
    sim("relay fault");
    sim("relay fault");
    sim("relay led 1 off");
    assert_order("relay.clear_faults", NULL, OUTCOME_CONFIRMED, "");
    assert_true(point("relay.fault.2.value.1")->quality != QUALITY_GOOD);
    assert_int_equal(entries("relay.fault"), 2);
    pass(10 * SECOND);
    sim("relay fault");
    pass(MINUTE);
    assert_int_equal(entries("relay.fault"), 3);
    assert_int_equal(gaps(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(each_breaker_log_entry_is_journalled_once_and_an_overflow_as_a_gap),
        WORLD_TEST(each_fault_record_is_journalled_once_and_an_overflow_as_a_gap),
        WORLD_TEST(records_that_shift_while_they_are_read_are_neither_mixed_nor_repeated),
        WORLD_TEST(a_fault_value_is_not_left_good_under_the_wrong_record),
        WORLD_TEST(fault_records_are_journalled_before_they_are_cleared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

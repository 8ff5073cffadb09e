#include <stdio.h>
#include <string.h>

#include "tests/site/user.h"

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

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(each_breaker_log_entry_is_journalled_once_and_an_overflow_as_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

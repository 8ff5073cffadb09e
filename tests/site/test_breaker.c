/* The breaker through the real core: who is at its address, its logins, and its log. */
#include <stdio.h>
#include <string.h>

#include "tests/site/user.h"

static const char *const log_orders[] = {"ring", "newest-first", "oldest-first"};

TEST(another_device_at_its_address_is_never_written_to)
{
    static const char *const others[][3] = {
        {"sel2533", "power on", "sel2533"},
        {"melpro", "power on", "melpro"},
        {"kohler-cim", "fixed-modbus on", "kohler-cim"},
        {"generic", "data pattern", ""},
        {"generic", "data zeros", ""},
        {"generic", "data addresses", ""},
        {"generic", "data constant 1", ""},
        {"generic", "data noise", ""},
        {"generic", "data exception 1", ""},
        {"generic", "data exception 2", ""},
    };
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        world_begin(LINE_OF(BREAKER), NULL);
        world.may_break_rules = true;
        world_stop();
        sim("feeder swap %s", others[i][0]);
        sim("feeder-%s %s", others[i][0], others[i][1]);
        world_start();
        pass(30 * SECOND);
        assert_shows("feeder.position", "unknown");
        assert_contains(point("feeder.position")->reason, others[i][2]);
        assert_order("feeder.trip", NULL, OUTCOME_REFUSED, "");
        world_shut_down();
        assert_contains(sim("feeder-%s show", others[i][0]), "\"writes\":0");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(each_reading_of_the_manual_is_recognised)
{
    static const char *const readings[] = {"byte-counts printed", "byte-counts true", "byte-counts registers",
                                           "checks-first address", "ping does-not"};
    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        world_begin(LINE_OF(BREAKER), NULL);
        sim("feeder %s", readings[i]);
        sim("feeder log 138");
        assert_shows_within(SECOND, "feeder.position", "good \"closed\"");
        assert_shows_within(SECOND, "feeder.name", "good \"FEEDER\"");
        pass(SECOND);
        assert_int_equal(count_of(&world.events, "scada_disable\""), 1);
        assert_contains(sim("stats"), "{\"ok\":true,\"broken\":0");
        world_shut_down();
        assert_contains(sim("feeder show"), "\"level\":0");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(another_breaker_is_told_by_its_name)
{
    world_begin(
        LINE_OF("{name: feeder, driver: breaker-cim, address: 1, password: 1111, control_password: 2222, "
                "control: true, expect: FEEDER}"),
        NULL);
    assert_order("feeder.name", "Bay 7", OUTCOME_CONFIRMED, "Bay 7");
    assert_shows_within(SECOND, "feeder.position", "good");
    sim("feeder swap breaker-cim");
    sim("feeder-breaker-cim log 131");
    pass(5 * SECOND);
    assert_shows("feeder.position", "stale");
    assert_order("feeder.trip", NULL, OUTCOME_REFUSED, "FEEDER-BREAKER-CIM");
    assert_int_equal(operations("feeder-breaker-cim"), 0);
    assert_int_equal(count_of(&world.events, "device feeder.log"), 0);
}

static void assert_journal(const char *expected)
{
    char storage[1024];
    struct buffer codes = BUFFER_ON(storage);
    pass(11 * SECOND);
    for (const char *at = buffer_text(&world.events); (at = strstr(at, "\"code\":")); at++)
        buffer_printf(&codes, " %.3s", at + strlen("\"code\":"));
    assert_string_equal(buffer_text(&codes), expected);
    assert_int_equal(count_of(&world.events, "\"gap\""), 0);
    buffer_clear(&world.events);
}

TEST(close_and_trip_within_one_second_are_journalled_in_that_order)
{
    for (size_t i = 0; i < COUNT_OF(log_orders); i++) {
        world_begin(LINE_OF(BREAKER), NULL);
        sim("feeder log-order %s", log_orders[i]);
        sim("feeder position open");
        sim("feeder fault-on-close 80ms");
        pass(2 * SECOND);
        for (int round = 0; round < 7; round++) {
            sim("feeder close");
            assert_journal(" 132 131");
        }
        assert_int_equal(world_end(state), 0);
    }
}

TEST(a_stopped_clock_and_a_full_log_lose_no_entry)
{
    static const char *const moments[] = {"start", "arrival"};
    for (size_t i = 0; i < 60; i++) {
        world_begin(LINE_OF(BREAKER), NULL);
        sim("feeder log-order %s", log_orders[i % COUNT_OF(log_orders)]);
        sim("feeder logs-at %s", moments[i % 2]);
        sim("feeder clock stop");
        pass(2 * SECOND);
        for (int round = 0; round < 6; round++) {
            for (int step = 0; step < 6; step++) {
                sim("feeder %s", step % 2 ? "close" : "trip relay");
                pass((200 + 7 * (nanos)i + 170 * (round % 3)) * MILLISECOND);
            }
            assert_journal(" 131 132 131 132 131 132");
            world_stop();
            world_start();
            pass(2 * SECOND);
        }
        assert_int_equal(world_end(state), 0);
    }
}

TEST(a_clock_that_is_set_back_does_not_change_the_order)
{
    for (size_t i = 0; i < COUNT_OF(log_orders); i++) {
        world_begin(LINE_OF(BREAKER), NULL);
        sim("feeder log-order %s", log_orders[i]);
        sim("feeder trip relay");
        assert_journal(" 131");
        world_stop();
        sim("feeder close");
        pass(SECOND);
        sim("feeder clock behind 1h");
        sim("feeder trip manual");
        pass(SECOND);
        world_start();
        assert_journal(" 132 129");
        assert_int_equal(world_end(state), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(another_device_at_its_address_is_never_written_to),
        WORLD_TEST(each_reading_of_the_manual_is_recognised),
        WORLD_TEST(another_breaker_is_told_by_its_name),
        WORLD_TEST(close_and_trip_within_one_second_are_journalled_in_that_order),
        WORLD_TEST(a_stopped_clock_and_a_full_log_lose_no_entry),
        WORLD_TEST(a_clock_that_is_set_back_does_not_change_the_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

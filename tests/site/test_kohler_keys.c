/* The keys and the display of a TSC 800, through the real core. */
#include "tests/site/user.h"

#define POLLED_DISPLAY(name, address) \
    "{name: " #name ", driver: tsc800, via: cim, address: " #address ", control: true, display_poll: 1s}"

static void begin(const char *port)
{
    if (world.sim)
        assert_int_equal(world_end(NULL), 0);
    world_begin(port, NULL);
    pass(8 * SECOND);
}

static void assert_sim_shows(const char *field)
{
    assert_contains(sim("ats show"), field);
}

TEST(a_key_that_the_cim_holds_is_unknown_and_is_not_displaced)
{
    static const char *const orders[][2] = {{"ats.start_onload_test", NULL},
                                            {"ats.key", "manual_onload_test"}};
    for (size_t i = 0; i < 2 * COUNT_OF(orders); i++) {
        begin(LINE_OF(CIM "," POLLED_DISPLAY(ats, 11)));
        sim("ats key-delay 30s");
        assert_order(orders[i / 2][0], orders[i / 2][1], OUTCOME_UNKNOWN, "may still");
        assert_shows_within(3 * SECOND, "ats.display.line1", "invalid");
        if (i % 2) {
            world_stop();
            world_start();
        }
        assert_shows_within(30 * SECOND, "ats.test_mode", "good \"manual_onload\"");
        assert_sim_shows("\"keys\":1");
        sim("ats key-delay 0s");
        assert_shows_within(10 * SECOND, "ats.display.line1", "good");
    }
}

TEST(a_key_that_is_lost_behind_the_cim_is_unknown_and_is_not_repeated)
{
    begin(LINE_OF(CIM "," ATS(ats, 11)));
    sim("ats keys lost");
    assert_order("ats.key", "next", OUTCOME_UNKNOWN, "may still");
    assert_order("ats.end_test", NULL, OUTCOME_UNKNOWN, "may still");
    pass(2 * MINUTE);
    assert_sim_shows("\"writes\":2");
}

TEST(a_key_is_proven_at_any_moment_of_a_display_fetch)
{
    begin(LINE_OF(CIM "," POLLED_DISPLAY(ats, 11)));
    for (int round = 0; round < 30; round++) {
        pass(3 * SECOND + round * 53 * MILLISECOND);
        assert_order(round % 2 ? "ats.end_test" : "ats.start_offload_test", NULL, OUTCOME_CONFIRMED, "");
    }
    assert_sim_shows("\"keys\":30");
}

TEST(a_test_whose_acknowledgement_is_lost_is_confirmed_by_its_mode)
{
    begin(LINE_OF(CIM "," ATS(ats, 11)));
    sim("line a lose-reply once device ats operation");
    assert_order("ats.start_offload_test", NULL, OUTCOME_CONFIRMED, "");
    assert_sim_shows("\"keys\":1");
}

TEST(a_key_brings_the_display_which_turns_stale_10_s_later)
{
    begin(LINE_OF(CIM "," ATS(ats, 11)));
    assert_shows("ats.display.line1", "unknown");
    assert_order("ats.key", "next", OUTCOME_ACCEPTED, "");
    assert_shows("ats.display.line1", "good \"Util Normal\"");
    assert_shows_within(10 * SECOND, "ats.display.line1", "stale");
    pass(MINUTE);
    assert_sim_shows("\"null_keys\":0");
}

TEST(a_lost_controller_turns_the_display_invalid_with_the_data)
{
    static const char *const faults[] = {"link", "data-valid"};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        begin(LINE_OF(CIM "," ATS(ats, 11)));
        assert_order("ats.key", "next", OUTCOME_ACCEPTED, "");
        sim("ats %s off", faults[i]);
        assert_shows_within(SECOND, "ats.load_on", "invalid");
        assert_shows("ats.display.line1", "invalid");
        assert_shows("ats.online", "good true");
        assert_order("ats.key", "next", OUTCOME_REFUSED, "no contact");
        sim("ats %s on", faults[i]);
        pass(MINUTE);
        assert_sim_shows("\"writes\":1");
    }
}

TEST(a_controller_that_is_lost_from_the_start_is_still_proven)
{
    world_begin(LINE_OF(CIM "," ATS(ats, 11)), NULL);
    sim("ats link off");
    assert_shows_within(5 * SECOND, "ats.data_valid", "good false");
    assert_shows("ats.load_on", "invalid");
}

TEST(displays_that_are_polled_on_a_full_line_stay_good_and_follow)
{
    begin(LINE_OF(BREAKER "," CIM "," POLLED_DISPLAY(ats, 11) "," POLLED_DISPLAY(b, 12) "," POLLED_DISPLAY(
        c, 13) "," PANEL));
    pass(30 * SECOND);
    for (int tick = 0; tick < 3000; tick++) {
        pass(100 * MILLISECOND);
        assert_shows("ats.display.line1", "good \"Util Normal\"");
        assert_shows("c.load_on", "good");
    }
    sim("ats utility fail");
    assert_shows_within(30 * SECOND, "ats.display.line1", "good \"Util Failed\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_key_that_the_cim_holds_is_unknown_and_is_not_displaced),
        WORLD_TEST(a_key_that_is_lost_behind_the_cim_is_unknown_and_is_not_repeated),
        WORLD_TEST(a_key_is_proven_at_any_moment_of_a_display_fetch),
        WORLD_TEST(a_test_whose_acknowledgement_is_lost_is_confirmed_by_its_mode),
        WORLD_TEST(a_key_brings_the_display_which_turns_stale_10_s_later),
        WORLD_TEST(a_lost_controller_turns_the_display_invalid_with_the_data),
        WORLD_TEST(a_controller_that_is_lost_from_the_start_is_still_proven),
        WORLD_TEST(displays_that_are_polled_on_a_full_line_stay_good_and_follow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

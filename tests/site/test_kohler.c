/* The CIM 3.0 through the real core: its identity, its login and its settings. */
#include <stdlib.h>
#include <string.h>

#include "tests/site/user.h"

#define SITE LINE_OF(CIM "," ATS(ats, 11))

#define FEEDER(number) "{name: f" #number ", driver: breaker-cim, address: " #number ", password: 1111},"
#define FULL_LINE                                       \
    LINE_OF(FEEDER(1) FEEDER(2) FEEDER(3) FEEDER(4) CIM \
            "," ATS(ats1, 11) "," ATS(ats2, 12) "," ATS(ats3, 13) "," PANEL)

/* What a logged-out CIM may do. */
static const char *const logged_out[][2] = {
    {"silence", "1"}, {"exception", "1"}, {"exception", "2"}, {"exception", "4"}, {"reads", "1"}};

/* Ends the round before it, in which no rule of a device may have been broken. */
static void begin(const char *port)
{
    if (world.sim)
        assert_int_equal(world_end(NULL), 0);
    world_begin(port, NULL);
}

static void begin_logged_out(const char *port, size_t reading)
{
    begin(port);
    sim("cim logged-out %s", logged_out[reading][0]);
    sim("cim refusal %s", logged_out[reading][1]);
}

static void assert_sim_shows(const char *device, const char *field)
{
    assert_contains(sim("%s show", device), field);
}

/* Identity */

TEST(the_right_devices_are_proven_in_each_reading_of_the_manual)
{
    static const char *const ports[] = {SITE, LINE_OF(CIM "," ATS(ats, 10))};
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++)
        for (size_t i = 0; i < 2 * COUNT_OF(ports); i++) {
            begin_logged_out(ports[i / 2], reading);
            sim("cim answers-for-switches %s", i % 2 ? "on" : "off");
            assert_shows_within(3 * SECOND, "ats.load_on", "good \"src1\"");
            assert_shows("ats.src1.frequency", "good 60.0");
            assert_shows_within(5 * SECOND, "cim.site_name", "good");
            assert_string_equal(buffer_text(&world.log), "");
            assert_order("ats.start_offload_test", NULL, OUTCOME_CONFIRMED, "");
        }
}

TEST(a_whole_site_has_its_states_within_3_s_however_the_cim_refuses)
{
    static const char *const states[] = {"f1.position",  "f2.position",          "f3.position",
                                         "f4.position",  "ats1.load_on",         "ats2.load_on",
                                         "ats3.load_on", "panel.window.a1.state"};
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++) {
        begin_logged_out(FULL_LINE, reading);
        pass(3 * SECOND);
        for (size_t i = 0; i < COUNT_OF(states); i++)
            assert_shows(states[i], "good");
    }
}

static void assert_left_alone(const char *stranger, const char *name)
{
    for (int second = 0; second < 40; second++) {
        pass(SECOND);
        assert_int_not_equal(point(name)->quality, QUALITY_GOOD);
    }
    world_shut_down();
    assert_sim_shows(stranger, "\"writes\":0");
}

#define AS_CIM LINE_OF("{name: x, driver: kohler-cim, address: 20, password: user}")
#define AS_SWITCH LINE_OF("{name: x, driver: tsc800, address: 20, display_poll: 1s}")

TEST(another_family_gets_no_write_and_shows_nothing_good)
{
    static const char *const cases[][2] = {
        {"breaker-cim", "x-breaker-cim"}, {"sel2533", "x-sel2533"}, {"melpro", "x-melpro"}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        const char *name = i % 2 ? "x.data_valid" : "x.callout.requested";
        begin(i % 2 ? AS_SWITCH : AS_CIM);
        sim("x swap %s", cases[i / 2][0]);
        pass(15 * SECOND);
        bool silent_to_a_switch = i % 2 && strcmp(cases[i / 2][0], "melpro") == 0;
        if (!silent_to_a_switch)
            assert_contains(point(name)->reason, cases[i / 2][0]);
        assert_left_alone(cases[i / 2][1], name);
    }
}

TEST(a_meter_gets_no_write_and_shows_nothing_good_whatever_it_holds)
{
    static const char *const data[] = {"pattern",    "zeros",      "ones",        "addresses",
                                       "text",       "random",     "noise",       "constant 1",
                                       "constant 2", "constant 3", "constant 20", "constant 0xc53a"};
    for (size_t i = 0; i < 2 * COUNT_OF(data); i++) {
        begin(i % 2 ? AS_SWITCH : AS_CIM);
        sim("x swap generic");
        sim("x-generic data %s", data[i / 2]);
        assert_left_alone("x-generic", i % 2 ? "x.data_valid" : "x.callout.requested");
    }
}

TEST(a_switch_is_not_taken_for_its_cim)
{
    for (int both = 0; both < 2; both++) {
        begin(AS_CIM);
        sim("x connected off");
        sim("line a add {name: real, driver: kohler-cim, address: 10}");
        sim("line a add {name: ats, driver: tsc800, via: real, address: 20}");
        sim("real answers-for-switches %s", both ? "on" : "off");
        pass(15 * SECOND);
        assert_contains(point("x.site_name")->reason, "tsc800");
        assert_left_alone("ats", "x.callout.requested");
        assert_sim_shows("real", "\"writes\":0");
    }
}

TEST(a_cim_is_not_taken_for_a_switch)
{
    world_begin(AS_SWITCH, NULL);
    sim("x connected off");
    sim("line a add {name: real, driver: kohler-cim, address: 20}");
    pass(15 * SECOND);
    assert_contains(point("x.load_on")->reason, "kohler-cim");
    assert_left_alone("real", "x.data_valid");
}

TEST(a_switch_with_the_id_of_its_cim_is_discovered)
{
    world_begin(LINE_OF("{name: cim, driver: kohler-cim, address: 1, password: user, discover: true}"), NULL);
    sim("cim-2 address 1");
    pass(5 * SECOND);
    assert_shows("cim_tsc1.load_on", "good \"src1\"");
    assert_shows("cim.site_name", "good");
}

TEST(another_site_than_the_expected_one_shows_nothing_good_behind_it_either)
{
    world_begin(
        LINE_OF("{name: cim, driver: kohler-cim, address: 10, password: user, expect: North}," ATS(ats, 11)),
        NULL);
    pass(15 * SECOND);
    assert_shows("cim.callout.requested", "unknown");
    assert_shows("ats.load_on", "unknown");
    assert_order("ats.start_onload_test", NULL, OUTCOME_REFUSED, "");
    sim("cim site-name North");
    assert_shows_within(15 * SECOND, "ats.load_on", "good");
}

/* Polling */

static struct {
    nanos last, longest;
} gaps[3];

static void note_gap(struct world_port *port, const uint8_t *frame)
{
    (void)port;
    if (frame[0] < 11 || frame[0] > 13)
        return;
    size_t index = frame[0] - 11u;
    if (gaps[index].last)
        gaps[index].longest = later(gaps[index].longest, world.now - gaps[index].last);
    gaps[index].last = world.now;
}

TEST(no_switch_on_a_full_line_waits_over_1_6_s_for_its_turn)
{
    world_begin(FULL_LINE, NULL);
    pass(10 * SECOND);
    world.on_send = note_gap;
    pass(20 * MINUTE);
    for (size_t i = 0; i < COUNT_OF(gaps); i++)
        assert_in_range(gaps[i].longest / MILLISECOND, 200, 1600);
}

/* The login */

TEST(a_dead_switch_costs_few_logins)
{
    world_begin(MIXED_LINE, NULL);
    pass(10 * SECOND);
    sim("ats1 power off");
    pass(10 * MINUTE);
    const char *logins = strstr(sim("cim show"), "\"logins\":");
    assert_non_null(logins);
    assert_in_range(strtol(strchr(logins, ':') + 1, NULL, 10), 1, 2 + 10 * MINUTE / (30 * SECOND));
    assert_shows("ats2.load_on", "good");
}

TEST(it_is_logged_off_at_the_stop)
{
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++) {
        begin_logged_out(SITE, reading);
        pass(10 * SECOND);
        assert_sim_shows("cim", "\"logged_in\":true");
        world_shut_down();
        assert_sim_shows("cim", "\"logged_in\":false");
    }
}

TEST(the_fixed_mode_outlasts_lost_replies_power_cuts_and_restarts)
{
    for (int by_command = 0; by_command < 3; by_command++) {
        begin(SITE);
        world.may_break_rules = by_command != 0; /* selecting the fixed mode counts as one */
        sim("cim login-ends-fixed on");
        if (!by_command)
            sim("cim fixed-modbus on");
        pass(5 * SECOND);
        if (by_command == 2)
            sim("line a lose-reply once function 16");
        if (by_command)
            assert_order("cim.fixed_modbus", NULL, by_command == 2 ? OUTCOME_UNKNOWN : OUTCOME_ACCEPTED, "");
        sim("line a lose-reply 30%%");
        pass(5 * MINUTE);
        sim("line a clear");
        for (int round = 0; round < 40; round++) {
            sim("cim power off");
            if (round % 2) {
                world_shut_down();
                world_start();
            }
            pass(5 * SECOND + round * 110 * MILLISECOND);
            sim("cim power on");
            assert_shows_within(10 * SECOND, "ats.load_on", "good");
        }
        assert_sim_shows("cim", "\"fixed_modbus\":true");
    }
}

TEST(it_is_logged_in_to_again_once_the_fixed_mode_was_undone)
{
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++) {
        begin_logged_out(SITE, reading);
        sim("cim fixed-modbus on");
        pass(5 * SECOND);
        sim("cim fixed-modbus off");
        pass(MINUTE);
        assert_order("ats.key", "next", OUTCOME_ACCEPTED, "");
    }
}

TEST(a_new_password_loses_nothing_whether_it_was_taken_or_acknowledged)
{
    static const char *const faults[] = {"ignore", "lose-reply", "lose-request", "reset"};
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++)
        for (size_t i = 0; i < 2 * COUNT_OF(faults); i++) {
            begin_logged_out(SITE, reading);
            sim("cim wrong-password %s", i % 2 ? "refused" : "acknowledged");
            pass(5 * SECOND);
            sim("line a %s once function 16 address 0x162", faults[i / 2]);
            bool lost = strncmp(faults[i / 2], "lose", 4) == 0;
            assert_order("cim.password", "fresh", lost ? OUTCOME_UNKNOWN : OUTCOME_ACCEPTED, "");
            sim("cim reset");
            pass(15 * SECOND);
            assert_shows("ats.load_on", "good");
            /* If it is read without a login, only a refused write shows that the password is the old one. */
            bool taken = strcmp(faults[i / 2], "ignore") != 0 && strcmp(faults[i / 2], "lose-request") != 0;
            if (!taken && strcmp(logged_out[reading][0], "reads") == 0)
                assert_order("ats.key", "next", OUTCOME_FAILED, "exception 1");
            assert_order("ats.key", "next", OUTCOME_ACCEPTED, "");
        }
}

TEST(a_key_that_meets_a_lost_login_is_sent_once)
{
    for (size_t reading = 1; reading < COUNT_OF(logged_out); reading++) {
        if (strcmp(logged_out[reading][1], "1") != 0)
            continue;
        begin_logged_out(SITE, reading);
        pass(5 * SECOND);
        struct order_result selected = select_as(&engineer, "ats.key", "next");
        sim("cim reset");
        struct order_result result = operate_as(&engineer, selected.token, "ats.key", "next");
        assert_int_equal(result.outcome, OUTCOME_ACCEPTED);
        assert_sim_shows("ats", "\"keys\":1");
    }
}

/* Settings */

TEST(a_new_id_loses_nothing_whenever_it_takes_effect)
{
    static const char *const faults[] = {"ignore", "lose-reply", "lose-request", "reset", "corrupt"};
    for (size_t i = 0; i < 2 * COUNT_OF(faults); i++) {
        begin_logged_out(SITE, 0);
        sim("cim new-id %s", i % 2 ? "at-power-up" : "at-once");
        pass(5 * SECOND);
        sim("line a %s once function 16 address 0x140", faults[i / 2]);
        struct order_result selected = select_as(&engineer, "cim.id", "30");
        enum outcome outcome = operate_as(&engineer, selected.token, "cim.id", "30").outcome;
        bool taken = strcmp(faults[i / 2], "ignore") != 0 && strcmp(faults[i / 2], "lose-request") != 0;
        assert_int_not_equal(outcome, taken ? OUTCOME_FAILED : OUTCOME_CONFIRMED);
        for (int cycle = 0; cycle < 2; cycle++) {
            pass(30 * SECOND);
            assert_shows("cim.callout.requested", "good");
            assert_shows("ats.load_on", "good");
            sim("cim reset");
        }
        assert_sim_shows("cim", taken ? "\"address\":30" : "\"address\":10");
    }
}

TEST(an_id_at_which_a_switch_answers_is_refused)
{
    world_begin(SITE, NULL);
    pass(5 * SECOND);
    assert_order("cim.id", "11", OUTCOME_REFUSED, "");
    assert_int_equal(operations("cim"), 0);
}

TEST(a_port_setting_changes_nothing_until_the_power_cycle_and_says_so)
{
    world_begin(SITE, NULL);
    pass(5 * SECOND);
    assert_order("cim.port2.data_bits", "7", OUTCOME_REFUSED, "lock us out");
    assert_order("cim.response_delay", "600", OUTCOME_REFUSED, "raise `timeout`");
    assert_int_equal(operations("cim"), 0);
    assert_order("cim.port2.baud", "19200", OUTCOME_CONFIRMED, "next power cycled");
    pass(MINUTE);
    assert_shows("ats.load_on", "good");
    sim("cim reset");
    assert_shows_within(10 * SECOND, "cim.online", "good false");
}

TEST(the_longest_response_delay_that_is_allowed_locks_nobody_out)
{
    for (size_t reading = 0; reading < COUNT_OF(logged_out); reading++) {
        begin_logged_out(SITE, reading);
        pass(5 * SECOND);
        assert_order("cim.response_delay", "470", OUTCOME_CONFIRMED, "");
        world_shut_down();
        world_start();
        assert_shows_within(20 * SECOND, "ats.load_on", "good");
    }
}

TEST(a_wrong_password_is_the_first_reason_given)
{
    for (size_t reading = 0; reading < 2; reading++) {
        begin_logged_out(SITE, reading);
        sim("cim password other");
        read_afresh("ats.load_on");
        assert_contains(point("ats.load_on")->reason, "password rejected");
        pass(30 * SECOND);
        assert_int_equal(count_of(&world.log, "does not name itself"), 0);
    }
}

TEST(a_cim_is_logged_off_though_only_its_switch_was_read)
{
    world.on_demand = true;
    world_begin(SITE, NULL);
    read_afresh("ats.load_on");
    assert_sim_shows("cim", "\"logged_in\":true");
    world_shut_down();
    assert_sim_shows("cim", "\"logged_in\":false");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(the_right_devices_are_proven_in_each_reading_of_the_manual),
        WORLD_TEST(a_whole_site_has_its_states_within_3_s_however_the_cim_refuses),
        WORLD_TEST(another_family_gets_no_write_and_shows_nothing_good),
        WORLD_TEST(a_meter_gets_no_write_and_shows_nothing_good_whatever_it_holds),
        WORLD_TEST(a_switch_is_not_taken_for_its_cim),
        WORLD_TEST(a_cim_is_not_taken_for_a_switch),
        WORLD_TEST(a_switch_with_the_id_of_its_cim_is_discovered),
        WORLD_TEST(another_site_than_the_expected_one_shows_nothing_good_behind_it_either),
        WORLD_TEST(no_switch_on_a_full_line_waits_over_1_6_s_for_its_turn),
        WORLD_TEST(a_dead_switch_costs_few_logins),
        WORLD_TEST(it_is_logged_off_at_the_stop),
        WORLD_TEST(the_fixed_mode_outlasts_lost_replies_power_cuts_and_restarts),
        WORLD_TEST(it_is_logged_in_to_again_once_the_fixed_mode_was_undone),
        WORLD_TEST(a_new_password_loses_nothing_whether_it_was_taken_or_acknowledged),
        WORLD_TEST(a_key_that_meets_a_lost_login_is_sent_once),
        WORLD_TEST(a_new_id_loses_nothing_whenever_it_takes_effect),
        WORLD_TEST(an_id_at_which_a_switch_answers_is_refused),
        WORLD_TEST(a_port_setting_changes_nothing_until_the_power_cycle_and_says_so),
        WORLD_TEST(the_longest_response_delay_that_is_allowed_locks_nobody_out),
        WORLD_TEST(a_wrong_password_is_the_first_reason_given),
        WORLD_TEST(a_cim_is_logged_off_though_only_its_switch_was_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

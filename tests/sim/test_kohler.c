/* The CIM 3.0 and the TSC 800 against their manual. */
#include "tests/sim/master.h"

#define READ_TYPE "0a 03 01 a0 00 03"
#define READ_VALID "0b 03 04 01 00 01"
#define READ_SUMMARY "0b 03 04 05 00 02"
#define PRESS(key) exchange("0b 10 04 00 00 01 02 " key " 01", "0b 10 04 00 00 01")

static void log_in(void)
{
    exchange("0a 10 01 80 00 04 08 00 01 00 03 55 53 45 52", "0a 10 01 80 00 04");
}

TEST(nothing_answers_before_the_login)
{
    exchange(READ_TYPE, "");
    command("cim logged-out exception");
    exchange(READ_VALID, "0b 83 01");
    log_in();
    exchange(READ_TYPE, "0a 03 06 c5 3a 43 49 4d 33");
}

TEST(long_reply_pauses_and_the_next_request_must_wait)
{
    log_in();
    nanos sent = master.now;
    send_request("0b 03 04 0c 00 0d");
    pass(110 * MILLISECOND);
    assert_int_equal((master.last_byte - sent) / MILLISECOND, 99); /* 42.5 characters, 30 ms and 25 ms */
    heard_hex();
    exchange(READ_VALID, "");
    assert_broken(SIM_RULE_CIM_PRETRANSMIT, 1);
}

TEST(fixed_modbus_is_counted)
{
    exchange("0a 10 01 80 00 01 02 00 02", "0a 10 01 80 00 01");
    assert_broken(SIM_RULE_FIXED_MODBUS, 1);
}

TEST(overrunning_the_site_name_is_counted)
{
    log_in();
    exchange("0a 10 01 58 00 02 04 00 00 00 00", "0a 10 01 58 00 02");
    assert_broken(SIM_RULE_SITE_NAME_OVERRUN, 1);
}

TEST(load_follows_the_utility)
{
    log_in();
    exchange(READ_SUMMARY, "0b 03 04 00 a0 00 20");
    command("ats utility fail");
    pass(6 * SECOND);
    exchange(READ_SUMMARY, "0b 03 04 04 50 00 1d");
    command("ats utility return");
    pass(7 * SECOND);
    exchange(READ_SUMMARY, "0b 03 04 00 a0 00 20");
}

TEST(key_eight_starts_an_onload_test)
{
    log_in();
    PRESS("08");
    pass(6 * SECOND);
    exchange(READ_SUMMARY, "0b 03 04 04 50 05 24");
}

TEST(display_is_valid_some_time_after_the_null_key)
{
    log_in();
    exchange(READ_VALID, "0b 03 02 00 01");
    PRESS("00");
    exchange(READ_VALID, "0b 03 02 00 03");
    exchange("0b 03 04 19 00 02", "0b 03 04 55 74 69 6c");
    command_shows("ats show", "\"operations\":0");
}

TEST(dead_controller_leaves_old_data_marked_invalid)
{
    log_in();
    command("ats link off");
    command("ats utility fail");
    exchange(READ_VALID, "0b 03 02 00 00");
    exchange("0b 03 04 0d 00 01", "0b 03 02 01 e0");
}

TEST(own_registers_answer_under_a_switch_only_if_told)
{
    log_in();
    exchange("0b 03 01 40 00 01", "0b 83 02");
    command("cim answers-for-switches on");
    exchange("0b 03 01 40 00 01", "0b 03 02 00 0a");
    exchange(READ_VALID, "0b 03 02 00 01");
}

TEST(switch_may_share_the_id_of_its_cim)
{
    log_in();
    command("ats address 10");
    exchange(READ_TYPE, "0a 03 06 c5 3a 43 49 4d 33");
    exchange("0a 03 04 01 00 01", "0a 03 02 00 01");
    exchange("0a 03 05 01 00 01", "0a 03 02 02 0a");
}

TEST(waiting_key_acts_later_unless_a_null_key_replaces_it)
{
    log_in();
    command("ats key-delay 3s");
    PRESS("08");
    exchange(READ_VALID, "0b 03 02 00 01");
    PRESS("00");
    pass(5 * SECOND);
    command_shows("ats show", "\"test_mode\":0");
    PRESS("08");
    pass(5 * SECOND);
    command_shows("ats show", "\"test_mode\":5");
    exchange(READ_VALID, "0b 03 02 00 03");
}

TEST(port_settings_wait_for_a_power_cycle)
{
    command("cim fixed-modbus on");
    exchange("0a 10 01 00 00 01 02 00 02", "0a 10 01 00 00 01");
    exchange("0a 03 01 00 00 01", "0a 03 02 00 02");
    command("cim reset");
    exchange("0a 03 01 00 00 01", "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(nothing_answers_before_the_login),
        SITE_TEST(long_reply_pauses_and_the_next_request_must_wait),
        SITE_TEST(fixed_modbus_is_counted),
        SITE_TEST(overrunning_the_site_name_is_counted),
        SITE_TEST(load_follows_the_utility),
        SITE_TEST(key_eight_starts_an_onload_test),
        SITE_TEST(display_is_valid_some_time_after_the_null_key),
        SITE_TEST(dead_controller_leaves_old_data_marked_invalid),
        SITE_TEST(own_registers_answer_under_a_switch_only_if_told),
        SITE_TEST(switch_may_share_the_id_of_its_cim),
        SITE_TEST(waiting_key_acts_later_unless_a_null_key_replaces_it),
        SITE_TEST(port_settings_wait_for_a_power_cycle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

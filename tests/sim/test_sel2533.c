/* The SEL-2533 against its manual. */
#include <string.h>

#include "tests/sim/master.h"

#define ACKNOWLEDGE "14 05 00 10 ff 00"

static void type(const char *text, const char *expected)
{
    use_line("panel.ser");
    buffer_clear(&master.heard);
    sim_feed(master.line, text, strlen(text), master.now);
    pass(text[0] == 'S' ? 2 * MINUTE : SECOND);
    if (!strstr(buffer_text(&master.heard), expected))
        fail_msg("%s gave %s", text, buffer_text(&master.heard));
}

TEST(rows_are_inputs_and_high_bytes)
{
    command("panel alarm a2 on");
    exchange("14 02 00 00 00 18", "14 02 03 80 20 10");
    exchange("14 04 00 fa 00 04", "14 04 08 80 01 20 01 10 01 00 00");
    exchange("14 02 00 00 02 e8", "14 82 03");
}

TEST(sequence_m_latches_until_acknowledged_and_reset)
{
    command("panel alarm a1 on");
    command("panel alarm a1 off");
    command("panel press reset");
    command_shows("panel show", "\"a1\":\"alarm\"");
    command("panel press acknowledge");
    command_shows("panel show", "\"a1\":\"acknowledged\"");
    command("panel press reset");
    command_shows("panel show", "\"a1\":\"normal\"");
}

TEST(remote_acknowledge_works_only_when_wired)
{
    command("panel alarm a1 on");
    exchange(ACKNOWLEDGE, ACKNOWLEDGE);
    command_shows("panel show", "\"horn\":true");
    command("panel remote-bits on");
    exchange(ACKNOWLEDGE, ACKNOWLEDGE);
    command_shows("panel show", "\"horn\":false");
    command("panel enabled off");
    exchange(ACKNOWLEDGE, "14 85 04");
}

TEST(command_region_sets_the_highest_bit_of_the_mask)
{
    exchange("14 10 02 26 00 03 06 00 03 00 01 00 17", "14 10 02 26 00 03");
    exchange("14 01 00 13 00 02", "14 01 01 02");
    exchange("14 03 02 26 00 02", "14 03 04 00 00 00 00");
}

TEST(counters_answer_function_three_only)
{
    exchange("14 04 01 f4 00 01", "14 84 02");
    exchange("14 03 01 f4 00 03", "14 03 06 00 02 00 00 00 01");
}

TEST(clock_is_set_and_checked)
{
    exchange("14 10 00 c8 00 06 0c 00 00 00 1e 00 08 00 1f 00 0c 00 1b", "14 10 00 c8 00 06");
    exchange("14 03 00 c8 00 06", "14 03 0c 00 00 00 1e 00 08 00 1f 00 0c 07 eb");
    exchange("14 06 00 cc 00 02", "14 86 03");
}

TEST(report_needs_level_one_and_ends_with_the_newest_row)
{
    command("panel alarm a1 on");
    command("panel press acknowledge");
    type("SER\r", "Invalid Access Level");
    type("ACC\r", "ACC\r\n\x02\r\nPassword: ? \x03");
    type("OTTER\r", "Level 1");
    type("SER 3\r", "3     03/01/2026  10:15:02.0000   AP_A1                 Asserted\r\n"
                    "2     03/01/2026  10:15:02.0000   ACKNOWLEDGE           ON\r\n"
                    "1     03/01/2026  10:15:02.0000   ACKNOWLEDGE           OFF\r\n\x03\x02\r\n=>\x03");
    command("panel ser add 2000");
    type("SER\r", "STATE\r\n\r\n1012 ");
    assert_non_null(strstr(buffer_text(&master.heard), "\r\n1     03/01"));
    type("SER C\r", "Invalid Access Level");
    assert_broken(SIM_RULE_SER_CLEAR, 1);
}

TEST(third_wrong_password_suspends_access)
{
    type("ACC\ra\rb\rc\r", "Access Denied");
    type("ACC\r", "Access Denied");
    pass(30 * SECOND);
    type("ACC\r", "Password");
    assert_broken(SIM_RULE_SER_SUSPENDED, 1);
}

TEST(id_needs_no_login_and_has_the_checksums_of_the_manual)
{
    type("ID\r", "\"DEVID=SEL-2533\",\"03F7\"\r\n\"DEVCODE=76\",\"0314\"");
}

TEST(one_character_of_a_report_can_be_garbled_once)
{
    command("panel ser text HELLO");
    command("panel ser garble 1 35");
    type("ACC\r", "Password");
    type("OTTER\r", "Level 1");
    type("SER\r", "IELLO");
    type("SER\r", "HELLO");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(rows_are_inputs_and_high_bytes),
        SITE_TEST(sequence_m_latches_until_acknowledged_and_reset),
        SITE_TEST(remote_acknowledge_works_only_when_wired),
        SITE_TEST(command_region_sets_the_highest_bit_of_the_mask),
        SITE_TEST(counters_answer_function_three_only),
        SITE_TEST(clock_is_set_and_checked),
        SITE_TEST(report_needs_level_one_and_ends_with_the_newest_row),
        SITE_TEST(third_wrong_password_suspends_access),
        SITE_TEST(one_character_of_a_report_can_be_garbled_once),
        SITE_TEST(id_needs_no_login_and_has_the_checksums_of_the_manual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

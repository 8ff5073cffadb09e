/* The MELPRO-S against its manual. */
#include "tests/sim/master.h"

#define READ_SETTING "01 03 00 00 00 01"
#define STAGE_150_VOLTS "01 06 00 00 3a 98"
#define APPLY "01 05 00 04 ff 00"

TEST(examples_read_as_printed)
{
    use_line("relays");
    exchange("01 04 00 00 00 01", "01 04 02 02 0d");
    command("relay led 1 on");
    command("relay led 4 on");
    exchange("01 02 00 02 00 04", "01 02 01 09");
}

TEST(measurements_take_sign_and_exponent)
{
    command("relay measurement 2 -6600");
    command_shows("relay peek input 1", ":36500}"); /* 8e94: 660 / 100 times 10^3 */
    command("relay measurement 2 0.005");
    command_shows("relay peek input 1", ":17413}"); /* 4405: 5 / 100 times 10^-1 */
}

TEST(mistakes_draw_silence)
{
    use_line("relays");
    exchange("01 03 00 6e 00 01", "");
    exchange("01 08 00 00 00 00", "");
    exchange("01 04 00 00 00 02", "");
    exchange("01 02 00 10 00 11", "");
    assert_broken(SIM_RULE_MELPRO_BLOCK_READ, 2);
}

TEST(interval_binds_the_neighbour_too)
{
    use_line("relays");
    send_request(READ_SETTING);
    pass(104 * MILLISECOND);
    heard_hex();
    exchange("02 03 00 00 00 01", "02 03 02 07 d0");
    assert_broken(SIM_RULE_MELPRO_INTERVAL, 1);
}

TEST(request_soon_after_a_slow_reply_is_ignored)
{
    use_line("relays");
    command("relay delay 80ms");
    send_request(READ_SETTING);
    pass(120 * MILLISECOND);
    heard_hex();
    exchange(READ_SETTING, "");
    assert_broken(SIM_RULE_MELPRO_AFTER_REPLY, 1);
}

TEST(setting_shows_five_seconds_after_it_is_applied)
{
    use_line("relays");
    exchange(STAGE_150_VOLTS, STAGE_150_VOLTS);
    exchange(APPLY, APPLY);
    exchange(READ_SETTING, "01 03 02 00 64");
    pass(4 * SECOND);
    exchange(READ_SETTING, "01 03 02 3a 98");
}

TEST(polling_keeps_leftovers_alive)
{
    use_line("relays");
    command("relay stage contact 3");
    for (int i = 0; i < 3; i++) {
        pass(50 * SECOND);
        exchange(READ_SETTING, "01 03 02 00 64");
    }
    command_shows("relay show", "\"staged_contacts\":8");
    pass(61 * SECOND);
    command_shows("relay show", "\"staged_contacts\":0");
}

TEST(records_shift_down)
{
    command("relay fault");
    command("relay fault");
    command_shows("relay peek input 179", ":124}");
    command_shows("relay peek input 203", ":100}");
    command_shows("relay peek discrete 32", ":1}");
}

TEST(starting_relay_gives_zeros_or_nothing)
{
    use_line("relays");
    command("relay starting zeros");
    command("relay reset");
    exchange(READ_SETTING, "01 03 02 00 00");
    command("relay starting silence");
    exchange(READ_SETTING, "");
    pass(130 * SECOND);
    exchange(READ_SETTING, "01 03 02 00 64");
}

TEST(what_the_model_lacks_draws_silence)
{
    use_line("relays");
    command("relay contacts 3");
    command("relay settings 1");
    exchange("01 05 00 07 ff 00", "01 05 00 07 ff 00");
    exchange("01 05 00 08 ff 00", "");
    exchange("01 06 00 01 00 01", "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(examples_read_as_printed),
        SITE_TEST(measurements_take_sign_and_exponent),
        SITE_TEST(mistakes_draw_silence),
        SITE_TEST(interval_binds_the_neighbour_too),
        SITE_TEST(request_soon_after_a_slow_reply_is_ignored),
        SITE_TEST(setting_shows_five_seconds_after_it_is_applied),
        SITE_TEST(polling_keeps_leftovers_alive),
        SITE_TEST(records_shift_down),
        SITE_TEST(starting_relay_gives_zeros_or_nothing),
        SITE_TEST(what_the_model_lacks_draws_silence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

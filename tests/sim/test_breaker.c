/* The breaker CIM against its manual. */
#include "tests/sim/master.h"

#define READ_STATE "05 03 00 00 00 01"
#define TRIP "05 05 00 00 ff 00"
#define LOG_IN(password) exchange("05 10 00 01 00 01 02 " password, "05 10 00 01 00 01")

TEST(only_ping_works_without_a_login)
{
    exchange("05 08 00 00 a5 37", "05 08 00 00 a5 37");
    exchange(READ_STATE, "05 83 01");
}

TEST(wrong_password_is_acknowledged_and_ends_the_login)
{
    LOG_IN("12 34");
    exchange(READ_STATE, "05 03 01 00 37");
    LOG_IN("00 00");
    exchange(READ_STATE, "05 83 01");
}

TEST(login_ends_a_minute_after_the_last_command)
{
    LOG_IN("12 34");
    pass(59 * SECOND);
    command("feeder byte-counts true");
    exchange("05 03 00 01 00 01", "05 03 02 00 05");
    pass(60 * SECOND);
    exchange(READ_STATE, "05 83 01");
}

TEST(trip_needs_level_two_and_is_logged)
{
    LOG_IN("12 34");
    exchange(TRIP, "05 85 01");
    LOG_IN("56 78");
    exchange(TRIP, TRIP);
    exchange(READ_STATE, "05 03 01 40 8b");
    command_shows("feeder peek holding 0x300", ":33283}"); /* code 130 at second 3 */
}

TEST(disabled_or_stuck_breaker_acknowledges_and_stays)
{
    LOG_IN("56 78");
    command("feeder scada off");
    exchange(TRIP, TRIP);
    command_shows("feeder show", "\"closed\",\"trips\":0");
    command("feeder scada on");
    command("feeder stuck on");
    exchange(TRIP, TRIP);
    command_shows("feeder show", "\"closed\",\"trips\":1");
}

TEST(name_has_thirteen_registers_and_the_printed_byte_count)
{
    LOG_IN("12 34");
    exchange("05 03 00 02 00 0d",
             "05 03 13 46 45 45 44 45 52 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00");
    exchange("05 03 00 00 00 02", "05 83 01");
    assert_broken(SIM_RULE_BREAKER_COUNT, 1);
}

TEST(eleventh_entry_overwrites_the_first)
{
    for (int i = 0; i < 10; i++)
        command("bcd log 129");
    command("bcd log 131");
    command_shows("bcd peek holding 0x300", ":33538}"); /* 83 02 */
    command_shows("bcd peek holding 0x301", ":5392}");  /* 15 10 */
}

TEST(broadcast_sets_the_address_only_after_a_reset)
{
    pass(30 * SECOND);
    command("feeder power off");
    command("feeder power on");
    exchange("00 10 00 01 00 01 02 56 78", "");
    exchange("00 10 00 00 00 01 02 00 fe", "");
    command_shows("feeder show", "\"address\":254");
    assert_broken(SIM_RULE_BROADCAST, 0);
    pass(30 * SECOND);
    exchange("00 10 00 00 00 01 02 00 07", "");
    command_shows("feeder show", "\"address\":254");
    assert_broken(SIM_RULE_BROADCAST, 1);
}

static void assert_logged(const uint8_t *codes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint16_t word;
        assert_true(sim_peek(sim_find_device(master.site, "feeder"), SIM_HOLDING,
                             (uint16_t)(0x300 + 7 * i / 2), master.now, &word));
        assert_int_equal(i % 2 ? word & 0xff : word >> 8, codes[i]);
    }
}

TEST(close_onto_a_fault_logs_the_close_and_a_relay_trip)
{
    command("feeder position open");
    command("feeder fault-on-close 80ms");
    LOG_IN("56 78");
    exchange("05 05 00 01 ff 00", "05 05 00 01 ff 00");
    command_shows("feeder show", "\"position\":\"open\"");
    assert_logged((uint8_t[]){133, 131, 0}, 3);
}

TEST(recloser_has_one_shot)
{
    command("feeder recloser 1s");
    command("feeder trip relay");
    pass(2 * SECOND);
    command_shows("feeder show", "\"position\":\"closed\"");
    command("feeder trip relay");
    pass(MINUTE);
    command_shows("feeder show", "\"position\":\"open\"");
}

TEST(slow_mechanism_is_between_its_contacts)
{
    command("feeder travel 3s");
    command("feeder trip manual");
    pass(2900 * MILLISECOND);
    command_shows("feeder show", "\"position\":\"intermediate\"");
    pass(200 * MILLISECOND);
    command_shows("feeder show", "\"position\":\"open\"");
}

TEST(log_comes_in_each_order)
{
    for (int i = 0; i < 10; i++)
        command("feeder log 129");
    command("feeder log 130");
    command("feeder log 131");
    assert_logged((uint8_t[]){130, 131, 129}, 3);
    command("feeder log-order newest-first");
    assert_logged((uint8_t[]){131, 130, 129}, 3);
    command("feeder log-order oldest-first");
    assert_logged((uint8_t[]){129, 129, 129, 129, 129, 129, 129, 129, 130, 131}, 10);
}

TEST(reset_after_the_login_refuses_the_trip)
{
    command("line mixed reset once login");
    LOG_IN("56 78");
    exchange(TRIP, "05 85 01");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(only_ping_works_without_a_login),
        SITE_TEST(wrong_password_is_acknowledged_and_ends_the_login),
        SITE_TEST(login_ends_a_minute_after_the_last_command),
        SITE_TEST(trip_needs_level_two_and_is_logged),
        SITE_TEST(disabled_or_stuck_breaker_acknowledges_and_stays),
        SITE_TEST(name_has_thirteen_registers_and_the_printed_byte_count),
        SITE_TEST(eleventh_entry_overwrites_the_first),
        SITE_TEST(broadcast_sets_the_address_only_after_a_reset),
        SITE_TEST(close_onto_a_fault_logs_the_close_and_a_relay_trip),
        SITE_TEST(recloser_has_one_shot),
        SITE_TEST(slow_mechanism_is_between_its_contacts),
        SITE_TEST(log_comes_in_each_order),
        SITE_TEST(reset_after_the_login_refuses_the_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

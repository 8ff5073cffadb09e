#include <string.h>

#include "tests/site/user.h"

static void begin(void)
{
    world_begin(MIXED_LINE, RELAYS(RELAY(relay, 5)), NULL);
    pass(MINUTE);
}

TEST(a_healthy_site_has_none_while_it_starts_and_reloads)
{
    begin();
    world_configure(0, MIXED_LINE "\ntimeout: 900ms");
    world_reload();
    pass(MINUTE);
    world_shut_down();
    world_start();
    pass(MINUTE);
    world_stop();
    world_start();
    pass(10 * MINUTE);
    assert_string_equal(alarms_listed(), "");
    assert_int_equal(count_of(&world.events, "\nalarm "), 0);
}

TEST(a_lost_port_is_one_alarm)
{
    begin();
    sim("line a unplug");
    pass(MINUTE);
    assert_string_equal(alarms_listed(), "port:a active unacknowledged");
    sim("line a plug");
    pass(MINUTE);
    assert_string_equal(alarms_listed(), "port:a unacknowledged");
}

TEST(a_lost_cim_is_one_alarm)
{
    begin();
    for (int i = 0; i < 20; i++) {
        sim("cim power off");
        pass(MINUTE + i * 1370 * MILLISECOND);
        assert_string_equal(alarms_listed(), "cim.offline active unacknowledged");
        sim("cim power on");
        pass(2 * MINUTE);
        assert_string_equal(alarms_listed(), "cim.offline unacknowledged");
    }
}

TEST(a_lost_device_is_one_alarm)
{
    begin();
    sim("feeder connected off");
    sim("relay connected off");
    pass(30 * SECOND);
    assert_string_equal(alarms_listed(),
                        "feeder.offline active unacknowledged, relay.offline active unacknowledged");
}

TEST(a_silent_switch_is_an_alarm_of_its_own)
{
    begin();
    sim("ats1 address 99");
    pass(MINUTE);
    assert_contains(alarms_listed(), "ats1.");
    assert_null(strstr(alarms_listed(), "ats2"));
}

TEST(a_rejected_password_is_one_alarm)
{
    begin();
    sim("feeder password 1 9");
    sim("feeder logout");
    sim("cim password other");
    sim("cim logout");
    pass(5 * MINUTE);
    assert_string_equal(alarms_listed(),
                        "cim.unreadable active unacknowledged, feeder.unreadable active unacknowledged");
    assert_contains(buffer_text(&world.events), "Cannot be read: password rejected");
    assert_int_equal(count_of(&world.events, "\"raised\""), 2);
    sim("feeder password 1 1111");
    sim("cim password user");
    pass(10 * MINUTE);
    assert_string_equal(alarms_listed(), "cim.unreadable unacknowledged, feeder.unreadable unacknowledged");
}

TEST(another_device_is_one_alarm)
{
    begin();
    world.may_break_rules = true;
    sim("panel swap generic");
    sim("line a unplug");
    pass(SECOND);
    sim("line a plug");
    pass(2 * MINUTE);
    assert_string_equal(alarms_listed(), "panel.identity active unacknowledged");
    sim("panel swap back");
    pass(2 * MINUTE);
    assert_null(strstr(alarms_listed(), "active"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_healthy_site_has_none_while_it_starts_and_reloads),
        WORLD_TEST(a_lost_port_is_one_alarm),
        WORLD_TEST(a_lost_cim_is_one_alarm),
        WORLD_TEST(a_lost_device_is_one_alarm),
        WORLD_TEST(a_silent_switch_is_an_alarm_of_its_own),
        WORLD_TEST(a_rejected_password_is_one_alarm),
        WORLD_TEST(another_device_is_one_alarm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

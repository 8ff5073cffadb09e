#include <string.h>

#include "tests/site/user.h"

static void begin(const char *port)
{
    world_begin(port, NULL);
    pass(10 * SECOND);
}

TEST(a_lost_reply_is_settled_by_reading_back_and_never_by_sending_again)
{
    begin(MIXED_LINE);
    sim("feeder trip manual");
    sim("line a lose-reply once device feeder operation");
    assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "not acknowledged");
    assert_int_equal(operations("feeder"), 1);
    sim("line a lose-request once function 5");
    assert_order("feeder.trip", NULL, OUTCOME_FAILED, "did not move");
    assert_int_equal(operations("feeder"), 1);
    sim("line a lose-reply once device ats1 operation");
    assert_order("ats1.key", "next", OUTCOME_UNKNOWN, "not acknowledged");
    assert_int_equal(operations("ats1"), 1);
}

TEST(the_breaker_is_back_at_level_1_whatever_the_outcome)
{
    begin(LINE_OF(BREAKER));
    static const struct {
        const char *fault, *point, *value;
        enum outcome outcome;
        const char *reason;
    } cases[] = {
        {"feeder stuck off", "feeder.reclose_on", "off", OUTCOME_CONFIRMED, "reads false"},
        {"feeder stuck off", "feeder.lockout", "true", OUTCOME_CONFIRMED, "reads true"},
        {"feeder stuck off", "feeder.name", "Bay 7", OUTCOME_CONFIRMED, "Bay 7"},
        {"feeder stuck off", "feeder.clock", NULL, OUTCOME_ACCEPTED, "nothing to read back"},
        {"feeder stuck off", "feeder.password", "77", OUTCOME_ACCEPTED, ""},
        {"feeder stuck off", "feeder.control_password", "88", OUTCOME_ACCEPTED, ""},
        {"feeder stuck off", "feeder.address", "200", OUTCOME_CONFIRMED, "200"},
        {"feeder stuck on", "feeder.close", NULL, OUTCOME_CONFIRMED, "closed"},
        {"feeder scada off", "feeder.trip", NULL, OUTCOME_REFUSED, "SCADA is disabled"},
        {"feeder scada on", "feeder.lockout", "maybe", OUTCOME_REFUSED, "true or false"},
        {"feeder password 2 5", "feeder.trip", NULL, OUTCOME_FAILED, "level 2 password rejected"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        sim("%s", cases[i].fault);
        assert_order(cases[i].point, cases[i].value, cases[i].outcome, cases[i].reason);
        assert_contains(sim("feeder show"), "\"level\":1");
        assert_contains(sim("feeder show"), "\"trips\":0");
    }
    assert_int_equal(count_of(&world.events, "password 77") + count_of(&world.log, "= 88"), 0);
}

TEST(a_breaker_that_acknowledges_and_stays_is_failed)
{
    begin(LINE_OF(BREAKER));
    sim("feeder stuck on");
    nanos before = world.now;
    assert_order("feeder.trip", NULL, OUTCOME_FAILED, "did not move");
    assert_true(world.now - before > SECOND);
    assert_int_equal(operations("feeder"), 1);
}

TEST(a_broadcast_reaches_a_breaker_whose_address_is_lost)
{
    begin(LINE_OF(BREAKER));
    assert_order("feeder.address", "9", OUTCOME_CONFIRMED, "");
    world_stop();
    world_start();
    assert_shows_within(10 * SECOND, "feeder.online", "good false");
    sim("feeder power off");
    sim("feeder power on");
    assert_order("feeder.broadcast_address", "1", OUTCOME_CONFIRMED, "address reads 1");
}

TEST(a_token_serves_one_user_once_for_one_value_and_10_s)
{
    begin(LINE_OF(BREAKER));
    struct caller colleague = engineer;
    colleague.uid++;
    assert_contains(select_as(&bystander, "feeder.trip", NULL).reason, "may not operate");
    struct order_result held = select_as(&engineer, "feeder.lockout", "true");
    assert_contains(select_as(&colleague, "feeder.trip", NULL).reason, "selected by operator");
    assert_int_equal(operate_as(&colleague, held.token, "feeder.lockout", "true").outcome, OUTCOME_REFUSED);
    assert_contains(operate_as(&engineer, held.token, "feeder.lockout", "false").reason,
                    "another point or value");
    held = select_as(&engineer, "feeder.lockout", "true");
    assert_contains(operate_as(&engineer, held.token, "feeder.trip", NULL).reason, "another point or value");
    held = select_as(&engineer, "feeder.lockout", "true");
    pass(TOKEN_LIFETIME);
    assert_contains(operate_as(&engineer, held.token, "feeder.lockout", "true").reason, "expired");
    assert_int_equal(operations("feeder"), 0);
    held = select_as(&engineer, "feeder.lockout", "true");
    assert_int_equal(operate_as(&engineer, held.token, "feeder.lockout", "on").outcome, OUTCOME_CONFIRMED);
    assert_int_equal(operate_as(&engineer, held.token, "feeder.lockout", "on").outcome, OUTCOME_REFUSED);
    assert_int_equal(operations("feeder"), 1);
    assert_int_equal(count_of(&world.events, "\"outcome\":\"refused\""), 7);
}

TEST(an_outsider_cannot_flood_the_journal)
{
    begin(LINE_OF(BREAKER));
    for (int i = 0; i < 3001; i++)
        assert_int_equal(select_as(&bystander, "feeder.trip", NULL).outcome, OUTCOME_REFUSED);
    assert_int_equal(count_of(&world.events, "bystander"), 1001);
    pass(MINUTE);
    select_as(&bystander, "feeder.trip", NULL);
    assert_contains(buffer_text(&world.events), "2000 more such refusals");
}

TEST(a_command_is_not_held_for_a_device_or_port_to_return)
{
    static const char *const outages[][2] = {{"feeder power off", "feeder power on"},
                                             {"line a unplug", "line a plug"}};
    begin(LINE_OF(BREAKER));
    for (size_t i = 0; i < COUNT_OF(outages); i++) {
        struct order_result held = select_as(&engineer, "feeder.trip", NULL);
        sim("%s", outages[i][0]);
        assert_int_equal(operate_as(&engineer, held.token, "feeder.trip", NULL).outcome, OUTCOME_REFUSED);
        assert_order("feeder.trip", NULL, OUTCOME_REFUSED, "");
        sim("%s", outages[i][1]);
        pass(MINUTE);
        assert_shows("feeder.position", "good \"closed\"");
    }
    assert_int_equal(operations("feeder"), 0);
}

TEST(a_daemon_that_was_frozen_does_not_send_late)
{
    begin(LINE_OF(BREAKER));
    struct order_result result = select_as(&engineer, "feeder.trip", NULL);
    begin_operate(&engineer, result.token, NULL, NULL, &result);
    world.now += MINUTE;
    await(&result);
    assert_int_equal(result.outcome, OUTCOME_REFUSED);
    assert_int_equal(operations("feeder"), 0);
}

TEST(without_the_journal_only_a_trip_goes_ahead)
{
    begin(LINE_OF(BREAKER));
    world.disk_fails = true;
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "");
    assert_contains(buffer_text(&world.log), "unaudited");
    assert_order("feeder.close", NULL, OUTCOME_REFUSED, "journal");
    assert_int_equal(operations("feeder"), 1);
}

static unsigned frames_before_command;

static void count_frames(struct world_port *port, const uint8_t *frame)
{
    (void)port;
    if (frame[1] == FC_WRITE_COIL)
        world.on_send = NULL;
    else
        frames_before_command++;
}

TEST(a_command_waits_only_for_the_frame_in_flight_and_its_login)
{
    begin(MIXED_LINE);
    for (int round = 0; round < 50; round++) {
        struct order_result held = select_as(&engineer, "feeder.lockout", "true");
        pass(round * 17 * MILLISECOND);
        frames_before_command = 0;
        world.on_send = count_frames;
        assert_int_equal(operate_as(&engineer, held.token, NULL, NULL).outcome, OUTCOME_CONFIRMED);
        /* One poll may begin during the commit. */
        assert_in_range(frames_before_command, 1, 2);
    }
}

TEST(the_cim_and_its_controllers_take_their_commands)
{
    begin(MIXED_LINE);
    assert_order("cim.site_name", "Eighteen letters!!", OUTCOME_CONFIRMED, "Eighteen letters!!");
    assert_order("cim.site_name", "Nineteen letters!!!", OUTCOME_REFUSED, "18");
    assert_order("cim.callout.3.number", "555 0100", OUTCOME_CONFIRMED, "");
    assert_order("cim.controller.5", "77", OUTCOME_CONFIRMED, "");
    assert_order("cim.port2.parity", "none", OUTCOME_CONFIRMED, "");
    assert_order("cim.port2.baud", "9600", OUTCOME_CONFIRMED, "9600");
    assert_order("cim.password", "fresh", OUTCOME_ACCEPTED, "");
    sim("cim logout");
    assert_order("ats1.start_onload_test", NULL, OUTCOME_CONFIRMED, "manual_onload");
    assert_shows("ats1.display.line1", "good");
    assert_shows_within(20 * SECOND, "ats1.load_on", "good \"src2\"");
    assert_order("ats1.end_test", NULL, OUTCOME_CONFIRMED, "none");
    sim("ats2 link off");
    assert_order("ats2.key", "manual_onload_test", OUTCOME_REFUSED, "no contact");
}

TEST(an_acknowledgement_that_the_annunciator_ignores_is_failed)
{
    begin(LINE_OF(PANEL));
    sim("panel alarm b2 on");
    assert_order("panel.acknowledge", NULL, OUTCOME_FAILED, "RB_ACK");
    assert_order("panel.silence", NULL, OUTCOME_CONFIRMED, "");
    assert_shows("panel.window.b2.state", "good \"alarm\"");
    sim("panel remote-bits on");
    assert_order("panel.acknowledge", NULL, OUTCOME_CONFIRMED, "");
    sim("panel alarm b2 off");
    assert_order("panel.reset", NULL, OUTCOME_CONFIRMED, "");
    assert_order("panel.rb40", "set", OUTCOME_CONFIRMED, "true");
    assert_order("panel.rb40", "pulse", OUTCOME_ACCEPTED, "");
    assert_order("panel.out15", "3", OUTCOME_CONFIRMED, "");
    assert_order("panel.command", "23 1 4", OUTCOME_ACCEPTED, "");
    assert_shows_within(2 * SECOND, "panel.bit.rb03", "good true");
    assert_order("panel.clock", "2030-02-28T23:59:59", OUTCOME_CONFIRMED, "");
    sim("panel enabled off");
    assert_order("panel.rb01", "set", OUTCOME_FAILED, "disabled");
}

TEST(a_setting_must_fit_the_format_and_is_read_back)
{
    begin(RELAYS(RELAY(relay, 1)));
    assert_order("relay.setting.1", "150", OUTCOME_CONFIRMED, "150");
    assert_order("relay.setting.2", "lock", OUTCOME_CONFIRMED, "LOCK");
    assert_order("relay.setting.3", "0.07", OUTCOME_CONFIRMED, "0.07");
    assert_order("relay.setting.1", "1.005", OUTCOME_REFUSED, "steps of 0.01");
    assert_order("relay.setting.1", "655.36", OUTCOME_REFUSED, "655.35");
    assert_order("relay.setting.1", "99.99", OUTCOME_REFUSED, "LOCK");
    assert_order("relay.setting.1", "11.11", OUTCOME_REFUSED, "INST");
    sim("relay busy on");
    assert_order("relay.setting.1", "5", OUTCOME_FAILED, "front panel");
    assert_shows("relay.online", "good true");
    assert_contains(sim("relay show"), "\"applies\":3");
}

static void stop_after_staging(struct world_port *port, const uint8_t *frame)
{
    (void)port;
    if (frame[1] == FC_WRITE_REGISTER)
        world.on_send = NULL;
}

TEST(what_a_broken_off_sequence_staged_is_never_applied)
{
    begin(RELAYS(RELAY(relay, 1)));
    struct order_result result = select_as(&engineer, "relay.setting.7", "70");
    begin_operate(&engineer, result.token, NULL, NULL, &result);
    for (world.on_send = stop_after_staging; world.on_send;)
        pass(MILLISECOND);
    world_stop();
    pass(SECOND);
    assert_contains(sim("relay show"), "\"staged_settings\":1");
    world_start();
    assert_order("relay.setting.8", "80", OUTCOME_CONFIRMED, "");
    assert_contains(sim("relay peek holding 6"), "\"value\":700");

    sim("relay stage contact 3");
    assert_order("relay.force", "0", OUTCOME_ACCEPTED, "");
    assert_contains(sim("relay show"), "\"forced_contacts\":1,");
}

TEST(a_relay_clears_its_indications)
{
    begin(RELAYS(RELAY(relay, 1)));
    sim("relay led 4 on");
    sim("relay selfdiag 2 on");
    assert_order("relay.reset_leds", NULL, OUTCOME_CONFIRMED, "");
    assert_order("relay.clear_selfdiag", NULL, OUTCOME_CONFIRMED, "");
    assert_shows("relay.led.4", "good false");
    assert_shows("relay.selfdiag.ram", "good false");
}

TEST(clocks_are_set_only_from_a_synchronised_one)
{
    begin(LINE_OF("{name: panel, driver: sel2533, address: 20, control: true, sync_clock: true},"
                  "{name: feeder, driver: breaker-cim, address: 1, password: 1111, control_password: 2222, "
                  "control: true, sync_clock: true}"));
    sim("panel clock ahead 2s");
    sim("feeder clock behind 1h");
    pass(MINUTE);
    assert_int_equal(operations("panel") + operations("feeder"), 0);
    world.clock_is_synchronised = true;
    pass(50 * MINUTE);
    assert_int_equal(operations("panel"), 1);
    assert_int_equal(operations("feeder"), 1);
    const char *const devices[] = {"panel", "feeder"};
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        const char *offset =
            strstr(sim("%s show", devices[i]), "\"clock_offset\":") + strlen("\"clock_offset\":");
        assert_int_equal(offset[*offset == '-'], '0');
    }
}

TEST(a_broadcast_that_no_module_takes_has_failed)
{
    world_begin(LINE_OF(BREAKER), NULL);
    world_stop();
    pass(MINUTE);
    world.on_demand = true;
    world.may_break_rules = true; /* the module counts a broadcast so long after its reset */
    world_start();
    assert_order("feeder.broadcast_address", "7", OUTCOME_FAILED, "address reads 1");
}

TEST(an_address_can_be_changed_on_a_line_with_a_long_timeout)
{
    begin("path: /none/a\nbaud: 9600\ntimeout: 2s\ndevices: [" BREAKER "," PANEL "]");
    assert_order("feeder.address", "9", OUTCOME_CONFIRMED, "address reads 9");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_lost_reply_is_settled_by_reading_back_and_never_by_sending_again),
        WORLD_TEST(the_breaker_is_back_at_level_1_whatever_the_outcome),
        WORLD_TEST(a_breaker_that_acknowledges_and_stays_is_failed),
        WORLD_TEST(a_broadcast_reaches_a_breaker_whose_address_is_lost),
        WORLD_TEST(a_token_serves_one_user_once_for_one_value_and_10_s),
        WORLD_TEST(an_outsider_cannot_flood_the_journal),
        WORLD_TEST(a_command_is_not_held_for_a_device_or_port_to_return),
        WORLD_TEST(a_daemon_that_was_frozen_does_not_send_late),
        WORLD_TEST(without_the_journal_only_a_trip_goes_ahead),
        WORLD_TEST(a_command_waits_only_for_the_frame_in_flight_and_its_login),
        WORLD_TEST(the_cim_and_its_controllers_take_their_commands),
        WORLD_TEST(an_acknowledgement_that_the_annunciator_ignores_is_failed),
        WORLD_TEST(a_setting_must_fit_the_format_and_is_read_back),
        WORLD_TEST(what_a_broken_off_sequence_staged_is_never_applied),
        WORLD_TEST(a_relay_clears_its_indications),
        WORLD_TEST(clocks_are_set_only_from_a_synchronised_one),
        WORLD_TEST(a_broadcast_that_no_module_takes_has_failed),
        WORLD_TEST(an_address_can_be_changed_on_a_line_with_a_long_timeout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Pacing, timing rules, line faults and commands. */
#include <string.h>

#include "tests/sim/master.h"

#define READ "01 03 00 00 00 01"
#define REPLY "01 03 02 03 e8"
#define FRAMED_REPLY REPLY " b8 fa"
#define CHARACTER (10 * SECOND / 9600)
#define TRANSACTION (15 * CHARACTER + CHARACTER * 7 / 2)

static void read_and_hear(const char *expected)
{
    send_request(READ);
    pass(SECOND / 2);
    assert_string_equal(heard_hex(), expected);
}

TEST(reply_ends_after_request_gap_and_its_own_length)
{
    send_raw(READ " 84 0a");
    pass(TRANSACTION - 1);
    assert_int_equal(master.heard.length, 6);
    pass(1);
    assert_string_equal(heard_hex(), FRAMED_REPLY);
    assert_int_equal(sim_line_counters(master.line)->perfect, TRANSACTION + CHARACTER * 7 / 2);
}

TEST(whole_frames_arrive_with_their_last_byte)
{
    sim_whole_frames(master.line, true);
    send_request(READ);
    assert_int_equal(sim_deadline(master.line), TRANSACTION);
}

TEST(request_within_the_gap_is_ignored)
{
    send_request(READ);
    pass(TRANSACTION + 3 * CHARACTER);
    heard_hex();
    exchange(READ, "");
    assert_broken(SIM_RULE_GAP, 1);
}

TEST(request_during_a_reply_is_ignored)
{
    send_request(READ);
    pass(TRANSACTION - CHARACTER);
    exchange(READ, REPLY);
    assert_broken(SIM_RULE_TALK_OVER, 1);
}

TEST(request_in_pieces_is_joined_unless_silence_parts_them)
{
    send_raw("01 03 00 00");
    pass(4 * CHARACTER);
    send_raw("00 01 84 0a");
    pass(SECOND);
    assert_string_equal(heard_hex(), FRAMED_REPLY);
    send_raw("01 03 00 00");
    pass(SECOND);
    exchange(READ, REPLY);
    assert_broken(SIM_RULE_BAD_FRAME, 1);
}

TEST(own_lateness_breaks_no_rule)
{
    use_line("relays");
    static const uint8_t request[] = {1, 3, 0, 0, 0, 1, 0x84, 0x0a};
    master.now = 60 * MILLISECOND;
    sim_feed_between(master.line, request, sizeof request, 0, master.now);
    pass(50 * MILLISECOND);
    heard_hex();
    exchange(READ, "01 03 02 00 64");
    assert_broken(SIM_RULE_MELPRO_INTERVAL, 0);
}

TEST(resting_device_is_deaf)
{
    command("meter rest 600ms");
    exchange(READ, REPLY);
    exchange(READ, "");
    assert_broken(SIM_RULE_REST, 1);
}

TEST(echo_and_strays_surround_the_reply)
{
    command("line mixed echo once");
    command("line mixed stray-before 0 2 times");
    command("line mixed stray-after 0xff once");
    read_and_hear(READ " 84 0a 00 " FRAMED_REPLY " ff");
    read_and_hear("00 " FRAMED_REPLY);
    read_and_hear(FRAMED_REPLY);
}

TEST(pieces_are_apart_by_their_gap)
{
    command("line mixed pieces 3 20ms on");
    read_and_hear(FRAMED_REPLY);
    assert_int_equal(master.last_byte, TRANSACTION + 40 * MILLISECOND);
}

TEST(late_replies_answer_both_request_and_retry)
{
    command("line mixed late 1200ms 2 times");
    exchange(READ, "");
    exchange(READ, "");
    pass(SECOND);
    assert_string_equal(heard_hex(), FRAMED_REPLY " " FRAMED_REPLY);
    assert_broken(SIM_RULE_TALK_OVER, 0);
}

TEST(reply_is_lost_only_for_the_chosen_function)
{
    command("line mixed lose-reply once function 6");
    command("line mixed power-cut once device meter operation");
    exchange(READ, REPLY);
    exchange("01 06 00 00 00 07", "");
    command_shows("meter show", "\"power\":false");
    command_shows("meter peek holding 0", "\"value\":7");
    assert_int_equal(sim_device_counters(sim_find_device(master.site, "meter"))->operations, 1);
}

TEST(probability_hits_about_that_share)
{
    command("line mixed corrupt 25%");
    int damaged = 0;
    for (int i = 0; i < 1000; i++) {
        send_request(READ);
        pass(SECOND);
        damaged += strcmp(heard_hex(), FRAMED_REPLY) != 0;
    }
    assert_in_range(damaged, 200, 300);
}

TEST(unplugged_muted_or_rebooting_line_carries_nothing)
{
    command("line mixed unplug");
    exchange(READ, "");
    command("line mixed plug");
    command("line mixed mute on");
    exchange(READ, "");
    command("line mixed reboot 400ms");
    exchange(READ, "");
    exchange(READ, REPLY);
    command_shows("frames mixed", "[{\"hex\":\"" READ " 84 0a\",\"time\":1.500000}]");
}

TEST(generic_device_keeps_writes_and_refuses_chosen_addresses)
{
    exchange("01 0f 00 00 00 03 01 06", "01 0f 00 00 00 03");
    exchange("01 01 00 00 00 05", "01 01 01 16");
    command("meter set input 72 0x47f1 0x2000");
    command("meter sparse on");
    exchange("01 04 00 48 00 02", "01 04 04 47 f1 20 00");
    exchange("01 04 00 48 00 03", "01 84 02");
    command("meter refuse input 73");
    exchange("01 04 00 48 00 02", "01 84 02");
}

TEST(modbus_tcp_repeats_the_transaction_number)
{
    use_line("gateway");
    send_raw("ab cd 00 00 00 06 01 03 05 01 00 03");
    pass(SECOND);
    assert_string_equal(heard_hex(), "ab cd 00 00 00 09 01 03 06 02 02 02 03 00 00");
}

TEST(wrong_commands_say_what_is_expected)
{
    static const char *const cases[][2] = {
        {"", "no device"},
        {"feeder trip", "expected trip relay|manual"},
        {"relay led 14 on", "<1..13>"},
        {"line", "no port"},
        {"line mixed echo 101%", "N times"},
        {"line mixed echo on device nobody", "device NAME"},
        {"\xff\x1b show", "\\\\xff"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct buffer answer = {0};
        assert_false(sim_command(master.site, cases[i][0], 0, &answer));
        assert_non_null(strstr(buffer_text(&answer), cases[i][1]));
        buffer_free(&answer);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(reply_ends_after_request_gap_and_its_own_length),
        SITE_TEST(whole_frames_arrive_with_their_last_byte),
        SITE_TEST(request_within_the_gap_is_ignored),
        SITE_TEST(request_during_a_reply_is_ignored),
        SITE_TEST(request_in_pieces_is_joined_unless_silence_parts_them),
        SITE_TEST(own_lateness_breaks_no_rule),
        SITE_TEST(resting_device_is_deaf),
        SITE_TEST(echo_and_strays_surround_the_reply),
        SITE_TEST(pieces_are_apart_by_their_gap),
        SITE_TEST(late_replies_answer_both_request_and_retry),
        SITE_TEST(reply_is_lost_only_for_the_chosen_function),
        SITE_TEST(probability_hits_about_that_share),
        SITE_TEST(unplugged_muted_or_rebooting_line_carries_nothing),
        SITE_TEST(generic_device_keeps_writes_and_refuses_chosen_addresses),
        SITE_TEST(modbus_tcp_repeats_the_transaction_number),
        SITE_TEST(wrong_commands_say_what_is_expected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

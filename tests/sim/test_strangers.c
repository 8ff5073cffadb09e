/* Units and masters that the configuration does not know of, writes that go astray, and the observer. */
#include <string.h>

#include "tests/sim/master.h"

#define READ_METER "01 03 00 00 00 01"
#define WRITE_METER "01 06 00 00 00 07"

static void assert_heard_begins(const char *hex)
{
    assert_memory_equal(heard_hex(), hex, strlen(hex));
}

TEST(any_family_can_take_a_place_and_give_it_back)
{
    command("feeder swap sel2533");
    exchange("05 05 00 03 ff 00", "05 05 00 03 ff 00");
    command_shows("feeder-sel2533 show", "\"pulses\":1");
    command("feeder swap melpro");
    exchange("05 03 00 00 00 02", "");
    assert_broken(SIM_RULE_MELPRO_BLOCK_READ, 0);
    command("feeder swap back");
    exchange("05 03 00 00 00 01", "05 83 01");
}

TEST(plain_meter_gives_each_kind_of_data)
{
    command("meter data ones");
    exchange(READ_METER, "01 03 02 ff ff");
    command("meter data addresses");
    exchange("01 04 01 a0 00 01", "01 04 02 01 a0");
    command("meter data constant 0xc53a");
    exchange(READ_METER, "01 03 02 c5 3a");
    command("meter data exception 1");
    exchange(READ_METER, "01 83 01");
}

TEST(two_units_at_one_address_both_act)
{
    command("line mixed add {name: twin, driver: generic, address: 1}");
    command("twin data zeros");
    command("line mixed winner first");
    exchange(READ_METER, "01 03 02 03 e8");
    command("line mixed winner last");
    exchange(READ_METER, "01 03 02 00 00");
    command("line mixed winner both");
    command("meter delay 30ms");
    send_request(READ_METER);
    pass(SECOND);
    assert_string_equal(heard_hex(), "01 03 02 00 00 b8 44 01 03 02 03 e8 b8 fa");
    command("line mixed winner first");
    exchange(WRITE_METER, WRITE_METER);
    command_shows("meter peek holding 0", "\"value\":7");
    command_shows("twin peek holding 0", "\"value\":7");
}

TEST(second_master_is_heard_with_its_reply)
{
    command("line mixed master-cuts-in 1 once");
    send_request(READ_METER);
    pass(SECOND);
    assert_heard_begins("01 03 00 01 00 01 d5 ca 01 03 02 03 e9");
}

TEST(shared_server_passes_on_the_reply_for_another_client)
{
    command("line mixed client-cuts-in 1 once");
    send_request(READ_METER);
    pass(SECOND);
    assert_int_equal(master.heard.length, 14);
    assert_heard_begins("01 03 02 03 e9");
}

TEST(gateway_answers_for_a_silent_unit)
{
    command("line mixed gateway 11");
    exchange("63 03 00 00 00 01", "63 83 0b");
}

TEST(write_may_be_acknowledged_and_not_done_or_done_after_exception_five)
{
    command("line mixed ignore once");
    exchange(WRITE_METER, WRITE_METER);
    command("line mixed act-late 2s once");
    exchange(WRITE_METER, "01 86 05");
    exchange(READ_METER, "01 03 02 03 e8");
    pass(2 * SECOND);
    exchange(READ_METER, "01 03 02 00 07");
}

TEST(slow_device_is_deaf_meanwhile_and_its_reply_can_collide)
{
    command("line mixed slow 600ms once");
    exchange(READ_METER, "");
    exchange("01 03 00 01 00 01", "01 03 02 03 e8");
    command("line mixed slow 600ms once");
    send_request(READ_METER);
    pass(612 * MILLISECOND);
    send_request("14 03 00 36 00 01");
    pass(SECOND);
    assert_string_equal(heard_hex(), "01 03 02 03 e8 b8 fb");
}

static void note(void *context, const struct sim_event *event)
{
    static const char *const kinds[] = {"read", "write", "operated", "recorded", "refused"};
    buffer_printf(context, "%s%s ", kinds[event->kind], event->purpose == SIM_LOGIN ? "(login)" : "");
}

TEST(observer_sees_reads_writes_deeds_and_records)
{
    struct buffer seen = {0};
    sim_observe(master.site, note, &seen);
    exchange("05 10 00 01 00 01 02 56 78", "05 10 00 01 00 01");
    exchange("05 05 00 00 ff 00", "05 05 00 00 ff 00");
    exchange(READ_METER, "01 03 02 03 e8");
    assert_string_equal(buffer_text(&seen), "write(login) write recorded operated read ");
    assert_int_equal(sim_shown(sim_find_device(master.site, "feeder"), "trips"), 1);
    buffer_free(&seen);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(any_family_can_take_a_place_and_give_it_back),
        SITE_TEST(plain_meter_gives_each_kind_of_data),
        SITE_TEST(two_units_at_one_address_both_act),
        SITE_TEST(second_master_is_heard_with_its_reply),
        SITE_TEST(shared_server_passes_on_the_reply_for_another_client),
        SITE_TEST(gateway_answers_for_a_silent_unit),
        SITE_TEST(write_may_be_acknowledged_and_not_done_or_done_after_exception_five),
        SITE_TEST(slow_device_is_deaf_meanwhile_and_its_reply_can_collide),
        SITE_TEST(observer_sees_reads_writes_deeds_and_records),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

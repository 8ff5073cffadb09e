/* The breaker's CIM, against its manual. The command table there uses unit 5. */
#include "tests/unit/slave.h"

#define LEVEL_1 "05 10 00 01 00 01 02 04 57"
#define LEVEL_2 "05 10 00 01 00 01 02 08 AE"
#define READ_LOG "05 03 00 03 00 23"

extern const struct driver breaker_cim_driver;

static void start(const char *keys)
{
    slave_start(&breaker_cim_driver, textf("{name: b, address: 5, password: 1111, control_password: 2222, "
                                           "control: true, %s}",
                                           keys));
}

/* The four objects overlap in a plain table, so the longer ones are given as frames. */
static const char *padded(const char *frame, size_t length)
{
    while (strlen(frame) < 3 * length - 1)
        frame = textf("%s 00", frame);
    return frame;
}

TEST(login_comes_first_and_each_object_is_read_whole)
{
    start("");
    rig_run(3 * SECOND);
    assert_memory_equal(rig.requests.data, "\n" LEVEL_1 "\n", strlen(LEVEL_1) + 2);
    assert_sent("05 03 00 00 00 01");
    assert_sent("05 03 00 01 00 01");
    assert_sent("05 03 00 02 00 0D");
    assert_sent(READ_LOG);
    assert_lacks(rig.requests.data, LEVEL_2);
}

TEST(byte_counts_as_printed_are_accepted)
{
    start("");
    slave.exact[0].request = "05 03 00 00 00 01";
    slave.exact[0].reply = "05 03 01 00 14";
    slave.exact[1].request = "05 03 00 01 00 01";
    slave.exact[1].reply = "05 03 01 00 05";
    slave.exact[2].request = "05 03 00 02 00 0D";
    slave.exact[2].reply = padded("05 03 13 4E 6F 72 74 68", 3 + 26);
    slave.exact[3].request = READ_LOG;
    slave.exact[3].reply = padded("05 03 35 83 02 0F 0A 01 03 1A", 3 + 70);
    rig_run(3 * SECOND);
    assert_shows("b.position", "\"closed\"");
    assert_shows("b.address", "5");
    assert_shows("b.name", "\"North\"");
    assert_contains(rig.events.data, "\"relay_trip\"");
    assert_contains(rig.events.data, "\"device_time\":\"2026-03-01T10:15:02\"");
}

TEST(each_state_bit_raises_its_own_flag)
{
    static const char *const flags[16] = {" reclose_on",
                                          " reclose_enabled",
                                          "",
                                          " tripped",
                                          " closed",
                                          "",
                                          "",
                                          "",
                                          " stored.manual_reclose",
                                          " stored.relay_trip",
                                          " programming_disabled",
                                          " stored.close",
                                          " stored.trip",
                                          " lockout",
                                          " scada_trip",
                                          " scada_disabled"};
    start("");
    for (unsigned bit = 0; bit < 16; bit++) {
        slave.holding[0] = (uint16_t)(1u << bit);
        rig_read("b.position");
        assert_string_equal(raised_flags("*"), flags[bit]);
    }
}

TEST(cause_and_coil_are_valid_only_in_their_own_position)
{
    static const struct {
        uint16_t status;
        const char *position, *cause, *coil;
    } cases[] = {
        {0x0008, "\"open\"", "\"none\"", "invalid"},   {0x002c, "\"open\"", "\"relay\"", "invalid"},
        {0x0048, "\"open\"", "\"manual\"", "invalid"}, {0x0088, "\"open\"", "\"scada\"", "invalid"},
        {0x0068, "\"open\"", "invalid", "invalid"},    {0x00e8, "\"open\"", "invalid", "invalid"},
        {0x0034, "\"closed\"", "invalid", "true"},     {0x0010, "\"closed\"", "invalid", "false"},
        {0x001c, "\"bad\"", "invalid", "invalid"},     {0x0004, "\"intermediate\"", "\"none\"", "invalid"},
    };
    start("");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        slave.holding[0] = cases[i].status;
        assert_reads("b.position", cases[i].position);
        assert_shows("b.trip_cause", cases[i].cause);
        assert_shows("b.trip_coil_ok", cases[i].coil);
    }
}

TEST(log_codes_have_their_names_and_bcd_times_decode)
{
    static const char *const names[] = {"manual_trip",
                                        "scada_trip",
                                        "relay_trip",
                                        "manual_close",
                                        "scada_close",
                                        "manual_reclose_disable",
                                        "manual_reclose_enable",
                                        "scada_reclose_disable",
                                        "scada_reclose_enable",
                                        "scada_disable",
                                        "scada_enable"};
    start("clock_format: bcd");
    slave.exact[0].request = READ_LOG;
    for (unsigned i = 0; i < COUNT_OF(names); i++) {
        slave.exact[0].reply = padded(textf("05 03 46 %02X 59 30 23 31 12 25", 129 + i), 3 + 70);
        rig_run(11 * SECOND);
        assert_contains(rig.events.data, textf("\"point\":\"b.log\",\"value\":\"%s\"", names[i]));
    }
    assert_contains(rig.events.data, "\"device_time\":\"2025-12-31T23:30:59\"");
}

TEST(entry_with_an_impossible_date_is_kept_without_a_time)
{
    start("");
    slave.exact[0].request = READ_LOG;
    slave.exact[0].reply = padded("05 03 46 81 00 00 00 1E 02 1A", 3 + 70);
    rig_run(3 * SECOND);
    assert_contains(rig.events.data, "\"manual_trip\"");
    assert_lacks(rig.events.data, "device_time");
}

TEST(rejected_password_is_named_and_the_unit_is_pinged)
{
    start("");
    slave.exact[0].request = "05 03 00 00 00 01";
    slave.exact[0].reply = "05 83 01";
    for (unsigned i = 1; i < 4; i++) {
        slave.exact[i].request = textf("05 03 00 %02X 00 %s", i, i == 1 ? "01" : i == 2 ? "0D" : "23");
        slave.exact[i].reply = "05 83 01";
    }
    rig_run(20 * SECOND);
    assert_contains(rig_point("b.position")->reason, "password rejected");
    assert_sent("05 08 00 00 A5 37");
}

/* Reclose and lockout follow the function 5 table: the command table's coil 0 would trip. */
TEST(each_command_is_one_frame_between_level_2_and_level_1)
{
    static const char *const cases[][3] = {
        {"b.trip", NULL, "05 05 00 00 FF 00"},
        {"b.close", NULL, "05 05 00 01 FF 00"},
        {"b.reclose_on", "true", "05 05 00 02 FF 00"},
        {"b.reclose_on", "false", "05 05 00 02 00 00"},
        {"b.lockout", "true", "05 05 00 04 FF 00"},
        {"b.lockout", "false", "05 05 00 04 00 00"},
        {"b.clock", "2026-03-01T10:15:02", "05 10 00 05 00 03 06 02 0F 0A 01 03 1A"},
        {"b.name", "ABCDEFGHIJKLMNOPQRSTUVWXY",
         "05 10 00 04 00 0D 1A 41 42 43 44 45 46 47 48 49 4A 4B 4C 4D 4E 4F 50 51 52 53 54 55 56 57 58 59 "
         "00"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start("");
        rig_run(SECOND);
        assert_string_equal(written(cases[i][0], cases[i][1]),
                            textf("|" LEVEL_2 "|%s|" LEVEL_1, cases[i][2]));
    }
}

TEST(new_password_and_address_are_used_at_once)
{
    start("");
    rig_run(SECOND);
    assert_string_equal(written("b.password", "4660"),
                        "|" LEVEL_2 "|05 10 00 02 00 01 02 12 34|05 10 00 01 00 01 02 12 34");
    assert_string_equal(written("b.control_password", "22136"),
                        "|" LEVEL_2
                        "|05 10 00 03 00 01 02 56 78|05 10 00 01 00 01 02 56 78|05 10 00 01 00 01 02 12 34");
    assert_string_equal(written("b.address", "254"),
                        "|05 10 00 01 00 01 02 56 78|05 10 00 00 00 01 02 00 FE|FE 10 00 01 00 01 02 12 34");
}

TEST(clock_is_written_in_bcd_on_request)
{
    start("clock_format: bcd");
    assert_contains(written("b.clock", "2025-12-31T23:30:59"), "|05 10 00 05 00 03 06 59 30 23 31 12 25|");
}

TEST(nothing_is_sent_with_scada_disabled_or_a_value_that_does_not_fit)
{
    start("");
    slave.holding[0] = 0x8010;
    rig_run(SECOND);
    assert_string_equal(written("b.trip", NULL), "refused");
    assert_string_equal(written("b.close", NULL), "refused");
    assert_string_equal(written("b.name", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"), "refused");
    assert_string_equal(written("b.address", "255"), "refused");
}

TEST(session_is_closed_with_coil_3)
{
    start("");
    rig_run(SECOND);
    rig_log_out();
    assert_sent("05 05 00 03 FF 00");
    assert_lacks(rig.requests.data, "05 05 00 00");
}

TEST(any_byte_count_is_accepted)
{
    start("");
    slave.exact[0].request = "05 03 00 02 00 0D";
    slave.exact[1].request = READ_LOG;
    slave.exact[1].reply = padded("05 03 23 83 02 0F 0A 01 03 1A", 3 + 70);
    for (unsigned count = 0; count < 256; count++) {
        slave.exact[0].reply = padded(textf("05 03 %02X %02X", count, 'A' + count % 26), 3 + 26);
        assert_reads("b.name", textf("\"%c\"", 'A' + count % 26));
    }
    rig_run(SECOND);
    assert_contains(rig.events.data, "\"relay_trip\"");
}

/* Identity */

static void script(const char *const replies[6])
{
    static const char *const requests[] = {"05 03 00 00 00 01", "05 03 00 04 00 02", "05 03 00 02 00 0D",
                                           "05 08 00 00 A5 37", "05 04 00 00 00 01", "05 01 00 00 00 01"};
    start("");
    for (size_t i = 0, used = 0; i < COUNT_OF(requests); i++) {
        if (!replies[i])
            continue;
        slave.exact[used].request = requests[i];
        slave.exact[used++].reply = replies[i];
    }
}

TEST(module_that_is_logged_in_is_proven_by_three_reads)
{
    static const char *const refusals[] = {"05 83 02", "05 83 01"};
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        script((const char *[6]){"05 03 01 00 14", refusals[i], padded("05 03 13", 3 + 26)});
        assert_int_equal(rig_identify(), FINDING_PROVEN);
        assert_string_equal(rig.requests.data, "\n05 03 00 00 00 01\n05 03 00 04 00 02\n05 03 00 02 00 0D\n");
    }
}

TEST(no_other_device_is_proven_or_written_to)
{
    /* Replies to the status, register 4, the name, the loopback, an input and a coil. NULL answers it. */
    static const struct {
        const char *device, *replies[6];
        enum finding finding;
    } others[] = {
        {"a meter that answers every address, or an SEL-2533", {NULL}, FINDING_OTHER},
        {"a meter with four registers", {NULL, "05 83 02", "05 83 02"}, FINDING_OTHER},
        {"a meter that refuses every address", {"05 83 02"}, FINDING_OTHER},
        {"a meter with input registers only", {"05 83 01"}, FINDING_OTHER},
        {"the same, from a higher address", {"05 83 01", [4] = "05 84 02"}, FINDING_OTHER},
        {"a relay board", {"05 83 01", [4] = "05 84 01"}, FINDING_OTHER},
        {"a CIM 3.0 that refuses until its login", {"05 83 01", [3] = "05 88 01"}, FINDING_OTHER},
        {"one that also ignores other functions", {"05 83 01", [3] = "", "", ""}, FINDING_NONE},
        {"a MELPRO-S with five settings", {[2] = "", "", NULL, ""}, FINDING_OTHER},
        {"a MELPRO-S with fewer", {NULL, "", "", "", NULL, ""}, FINDING_NONE},
        {"a device that is busy", {"05 83 06"}, FINDING_NONE},
    };
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        script(others[i].replies);
        if (rig_identify() != others[i].finding)
            fail_msg("%s", others[i].device);
        rig_log_out();
        assert_lacks(rig.requests.data, "\n05 10");
        assert_lacks(rig.requests.data, "\n05 05");
    }
}

/* The SEL-2533 over Modbus, against Appendix E and Table G.1 of its manual. */
#include "tests/unit/sel_word_bits.h"
#include "tests/unit/slave.h"

enum { ENABLED = 7, ALIN = 2, AP = 8, ALM = 14, FRST = 41, FAST = 79, SLOW = 85 };

static void start(void)
{
    slave_start("- {name: s, driver: sel2533, address: 20, control: true}");
    slave.discretes[ENABLED] = 1;
}

static void read_all_rows(void)
{
    rig_read("s.bit.col_a1");
    rig_read("s.bit.slow_a1");
    rig_read("s.bit.enabled");
}

static const char *name_at(unsigned address)
{
    const char *name = word_rows[address / 8];
    for (unsigned skip = 7 - address % 8; name && skip; skip--)
        name = strchr(name, ' ') ? strchr(name, ' ') + 1 : NULL;
    return name && *name != '*' ? textf(" bit.%.*s", (int)strcspn(name, " "), name) : "";
}

TEST(addresses_7_8_and_15_are_enabled_rback_and_salarm)
{
    start();
    slave.discretes[8] = slave.discretes[15] = 1;
    read_all_rows();
    assert_string_equal(raised_flags("bit.*"), " bit.enabled bit.salarm bit.rback");
}

TEST(every_address_raises_its_own_bit_and_no_other)
{
    start();
    slave.discretes[ENABLED] = 0;
    for (unsigned address = 0; address < 8 * COUNT_OF(word_rows); address++) {
        const char *name = name_at(address);
        slave.discretes[address] = 1;
        read_all_rows();
        /* The manual spells this one both ways. */
        assert_string_equal(raised_flags("bit.*"),
                            strcmp(name, " bit.pb_sipl") ? name : " bit.pb_silp bit.pb_sipl");
        slave.discretes[address] = 0;
    }
}

TEST(no_request_asks_for_more_than_743_bits)
{
    start();
    rig_run(5 * SECOND);
    assert_contains(rig.requests.data, "\n14 02 ");
    for (const char *line = rig.requests.data; (line = strstr(line, "\n14 02 ")); line++)
        assert_in_range(get_be16(from_hex(textf("%.17s", line + 1)).data + 4), 1, 743);
}

static uint16_t *window_bit_at(unsigned first_row, unsigned window)
{
    return &slave.discretes[(first_row + window / 2) * 8 + 5 - window % 2];
}

TEST(each_window_has_its_own_bits)
{
    static const struct {
        unsigned row;
        const char *name;
    } parts[] = {{ALIN, "input"}, {AP, "lamp"}, {ALM, "horn"}, {FRST, "first_out"}};
    start();
    for (unsigned window = 0; window < 10; window++)
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            *window_bit_at(parts[i].row, window) = 1;
            read_all_rows();
            assert_string_equal(raised_flags("window.*"),
                                textf(" window.%c%u.%s", 'a' + window / 2, window % 2 + 1, parts[i].name));
            *window_bit_at(parts[i].row, window) = 0;
        }
}

TEST(window_state_does_not_depend_on_the_lamp)
{
    static const struct {
        uint16_t input, horn, fast, slow;
        const char *state;
    } cases[] = {{0, 0, 0, 0, "\"normal\""}, {1, 1, 1, 0, "\"alarm\""},        {1, 0, 1, 0, "\"alarm\""},
                 {0, 1, 1, 0, "\"alarm\""},  {1, 0, 0, 0, "\"acknowledged\""}, {0, 0, 0, 1, "\"ringback\""}};
    start();
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        *window_bit_at(AP, 9) = i % 2;
        *window_bit_at(ALIN, 9) = cases[i / 2].input;
        *window_bit_at(ALM, 9) = cases[i / 2].horn;
        *window_bit_at(FAST, 9) = cases[i / 2].fast;
        *window_bit_at(SLOW, 9) = cases[i / 2].slow;
        assert_reads("s.window.e2.state", cases[i / 2].state);
    }
}

TEST(windows_of_a_disabled_unit_are_invalid)
{
    start();
    slave.discretes[ENABLED] = 0;
    assert_reads("s.window.a1.state", "invalid");
    assert_reads("s.window.a1.input", "invalid");
    assert_shows("s.enabled", "false");
}

TEST(self_test_value_1_has_the_meaning_of_its_register)
{
    static const char *const tests[20][2] = {{"fpga"},
                                             {"gpsb"},
                                             {"hmi"},
                                             {"ram"},
                                             {"rom"},
                                             {"cr_ram"},
                                             {"non_vol"},
                                             {"clock_battery", "warn"},
                                             {"clock", "warn"},
                                             {"card_c", "absent"},
                                             {"card_d", "absent"},
                                             {"card_e", "absent"},
                                             {"card_f", "absent"},
                                             {"device", "disabled"},
                                             {NULL},
                                             {"supply_3v3", "warn"},
                                             {"supply_5v", "warn"},
                                             {"supply_2v5", "warn"},
                                             {"supply_3v75", "warn"},
                                             {"supply_minus_1v25", "warn"}};
    start();
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        if (!tests[i][0])
            continue;
        const char *point = textf("s.selftest.%s", tests[i][0]);
        bool whole_unit = 150 + i == 163;
        assert_reads(point, whole_unit ? "\"enabled\"" : "\"ok\"");
        slave.holding[150 + i] = 1;
        assert_reads(point, tests[i][1] ? textf("\"%s\"", tests[i][1]) : "invalid");
        slave.holding[150 + i] = 2;
        assert_reads(point, whole_unit ? "invalid" : "\"fail\"");
        slave.holding[150 + i] = 0x8000;
        assert_reads(point, "invalid");
    }
}

TEST(identity_and_clock_decode)
{
    start();
    slave_set_text(0, "SEL-2533-R100-V0-Z001001-D20101129");
    slave_set_text(22, "BOOT");
    slave_set_text(44, "A476SEL-2533 DEVICE ");
    slave.holding[54] = 77;
    slave_set_text(55, "253301A1A3X0X0X!11000000");
    assert_reads("s.fid", "\"SEL-2533-R100-V0-Z001001-D20101129\"");
    assert_shows("s.bfid", "\"BOOT\"");
    assert_shows("s.cid", "\"A476\"");
    assert_shows("s.device_id", "\"SEL-2533 DEVICE\"");
    assert_shows("s.device_code", "77");
    assert_shows("s.part_number", "\"253301A1A3X0X0X\"");
    assert_shows("s.config", "\"11000000\"");
    slave_set(200, "00 15 00 0B 00 11 00 14 00 0C 07 DA");
    assert_reads("s.clock", "\"2010-12-20T17:11:21\"");
    slave.holding[205] = 99;
    assert_reads("s.clock", "\"2099-12-20T17:11:21\"");
    slave.holding[204] = 13;
    assert_reads("s.clock", "invalid");
}

TEST(counters_come_by_function_3_and_may_be_8000)
{
    static const char *const names[] = {"received",   "other_units",      "invalid_address",  "bad_crc",
                                        "uart_error", "illegal_function", "illegal_register", "illegal_write",
                                        "bad_format", "bad_length"};
    start();
    for (unsigned i = 0; i < COUNT_OF(names); i++) {
        slave.holding[500 + i] = (uint16_t)(0x8000 + i);
        assert_reads(textf("s.counter.%s", names[i]), textf("%u", 0x8000 + i));
    }
}

TEST(commands_follow_the_tables_and_not_the_prose)
{
    static const char *const cases[][3] = {
        {"out01", NULL, "05 00 00 FF 00"},
        {"out15", NULL, "05 00 0E FF 00"},
        {"silence", NULL, "05 00 0F FF 00"},
        {"acknowledge", NULL, "05 00 10 FF 00"},
        {"reset", NULL, "05 00 11 FF 00"},
        {"con1", NULL, "05 00 12 FF 00"},
        {"rb01", "set", "05 00 13 FF 00"},
        {"rb40", "clear", "05 00 3A 00 00"},
        {"rb01", "pulse", "05 00 3B FF 00"},
        {"rb40", "pulse", "05 00 62 FF 00"},
        {"out15", "30", "10 02 26 00 03 06 00 00 00 1E 00 11"},
        {"reset_counters", NULL, "10 02 26 00 03 06 00 00 00 01 00 16"},
        {"command", "23 1 4", "10 02 26 00 03 06 00 04 00 01 00 17"},
        {"clock", "2010-12-20T17:11:21", "10 00 C8 00 06 0C 00 15 00 0B 00 11 00 14 00 0C 07 DA"}};
    start();
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(written(textf("s.%s", cases[i][0]), cases[i][1]), textf("|14 %s", cases[i][2]));
    assert_string_equal(written("s.out01", "31"), "refused");
    assert_string_equal(written("s.command", "2"), "refused");
}

TEST(exception_4_is_explained)
{
    start();
    slave.exact[0].request = "14 05 00 10 FF 00";
    slave.exact[0].reply = "14 85 04";
    assert_int_equal(rig_operate("s.acknowledge", NULL), OUTCOME_FAILED);
    assert_contains(rig.reason, "disabled");
}

/* The SEL-2533 over Modbus, against Appendix E and Table G.1 of its manual. */
#include "tests/unit/sel_word_bits.h"
#include "tests/unit/slave.h"

extern const struct driver sel2533_driver;

enum { ENABLED = 7, RBACK = 8, HALARM = 14, ALIN = 2, AP = 8, ALM = 14, FRST = 41, FAST = 79, SLOW = 85 };

static void start(void)
{
    slave_start(&sel2533_driver, "{name: s, address: 20, control: true}");
    slave.discretes[ENABLED] = 1;
}

static void read_all_rows(void)
{
    rig_read("s.bit.enabled");
    rig_read("s.bit.slow_a1");
    rig_read("s.bit.col_a1");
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
    for (unsigned address = 0; address < 8 * COUNT_OF(word_rows); address++) {
        if (address == ENABLED)
            continue;
        const char *name = name_at(address);
        slave.discretes[address] = 1;
        read_all_rows();
        /* The manual spells this one both ways. */
        assert_string_equal(
            raised_flags("bit.*"),
            textf(" bit.enabled%s", strcmp(name, " bit.pb_sipl") ? name : " bit.pb_silp bit.pb_sipl"));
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

/* The letters are input, lamp (AP), horn, first-out, and quick or slow flashing. */
static void set_window(unsigned window, const char *bits)
{
    static const struct {
        char letter;
        unsigned row;
    } parts[] = {{'i', ALIN}, {'l', AP}, {'h', ALM}, {'f', FRST}, {'q', FAST}, {'s', SLOW}};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        *window_bit_at(parts[i].row, window) = strchr(bits, parts[i].letter) != NULL;
}

TEST(window_state_is_that_of_each_line_of_the_sequence_tables)
{
    static const struct {
        const char *line, *bits, *state;
    } cases[] = {
        {"all 1", "", "normal"},
        {"A 2", "ilhq", "alarm"},
        {"A 2, momentary", "lhq", "alarm"},
        {"A 2, silenced", "ilq", "alarm"},
        {"A 3a", "il", "acknowledged"},
        {"M 2, flashing slowly", "ilhs", "alarm"},
        {"M 3, normal again", "l", "acknowledged"},
        {"R 4", "ls", "ringback"},
        {"R 4, dark phase", "s", "ringback"},
        {"T 2", "il", "acknowledged"},
        {"F1M 2", "ilhfq", "alarm"},
        {"F1M 3, normal again", "l", "acknowledged"},
        {"F2A 3", "ilh", "alarm"},
        {"F2M 2", "ilhfqs", "alarm"},
        {"F2M 3, normal again", "lh", "alarm"},
        {"F2M 6", "lfq", "alarm"},
        {"F3A 3", "ilhq", "alarm"},
        {"F3A 5", "ilfs", "acknowledged"},
        {"F3A 5, normal again", "lfs", "acknowledged"},
    };
    start();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        set_window(9, cases[i].bits);
        rig_read("s.window.e2.state");
        assert_string_equal(textf("%s: %s", cases[i].line, shown("s.window.e2.state")),
                            textf("%s: \"%s\"", cases[i].line, cases[i].state));
    }
    slave.discretes[RBACK] = 1;
    assert_reads("s.window.e2.state", "\"ringback\"");
}

TEST(a_lamp_that_goes_out_has_the_state_read_at_once)
{
    slave_start(&sel2533_driver, "{name: s, address: 20, poll: 1min}");
    slave.discretes[ENABLED] = 1;
    set_window(0, "l");
    rig_run(SECOND);
    set_window(0, "");
    rig_read("s.window.a1.lamp");
    rig_run(100 * MILLISECOND);
    assert_shows("s.window.a1.state", "\"normal\"");
}

static const char *good_windows_and_bits(void)
{
    const char *names = "";
    for (size_t i = 0; i < rig.catalog.point_count; i++) {
        const char *name = rig.points[i].def->name;
        if ((!strncmp(name, "window.", 7) || !strncmp(name, "bit.", 4)) &&
            rig.points[i].quality != QUALITY_INVALID)
            names = textf("%s %s", names, name);
    }
    return names;
}

TEST(one_reply_that_says_disabled_reaches_every_window_and_bit)
{
    static const char *const first_read[] = {"s.enabled", "s.window.a1.state", "s.selftest.device"};
    for (size_t i = 0; i < COUNT_OF(first_read); i++) {
        start();
        rig_run(SECOND);
        slave.discretes[ENABLED] = 0;
        slave.discretes[HALARM] = slave.holding[163] = 1;
        rig_read(first_read[i]);
        assert_string_equal(good_windows_and_bits(), i == 0 ? " bit.enabled bit.salarm bit.halarm" : "");
        assert_string_not_equal(shown("s.selftest.device"), "\"enabled\"");
        assert_string_not_equal(shown("s.enabled"), "true");

        rig_run(10 * SECOND);
        assert_string_equal(good_windows_and_bits(), " bit.enabled bit.salarm bit.halarm");
        assert_shows("s.bit.halarm", "true");
        assert_shows("s.enabled", "false");

        slave.discretes[ENABLED] = 1;
        slave.holding[163] = 0;
        rig_run(300 * MILLISECOND);
        assert_shows("s.bit.col_a1", "false");
        assert_shows("s.window.a1.state", "\"normal\"");
    }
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
    assert_int_equal(rig_operate("s.acknowledge", NULL), RIG_FAILED);
    assert_contains(rig.reason, "disabled");
}

TEST(only_its_firmware_id_proves_the_family)
{
    static const struct {
        const char *text;
        enum finding finding;
    } cases[] = {{"SEL-2533-R100-V0-Z001001-D20101129", FINDING_PROVEN},
                 {"FID=SEL-2533-R200-V0-Z002001-D20221007", FINDING_PROVEN},
                 {"ES-L5233R-01-00V", FINDING_PROVEN},
                 {"SEL-2523-R100-V0-Z001001-D20101129", FINDING_OTHER},
                 {"2533253325332533", FINDING_OTHER},
                 {"", FINDING_OTHER}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start();
        slave.discretes[ENABLED] = 0;
        slave_set_text(0, cases[i].text);
        assert_int_equal(rig_identify(), cases[i].finding);
        assert_string_equal(rig.requests.data, "\n14 03 00 00 00 08\n");
    }
}

TEST(an_exception_that_the_right_unit_may_give_does_not_speak_against_it)
{
    static const struct {
        const char *reply;
        enum finding finding;
    } cases[] = {{"14 83 01", FINDING_OTHER}, {"14 83 02", FINDING_OTHER}, {"14 83 03", FINDING_OTHER},
                 {"14 83 04", FINDING_NONE},  {"14 83 06", FINDING_NONE},  {"14 83 08", FINDING_NONE},
                 {"", FINDING_NONE}};
    start();
    slave.exact[0].request = "14 03 00 00 00 08";
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        slave.exact[0].reply = cases[i].reply;
        assert_int_equal(rig_identify(), cases[i].finding);
    }
}

/* What the unit shows once a command has reached it. */
static struct {
    const char *a1, *a2, *clock;
    bool disabled;
} afterwards;

static void respond_and_change(const uint8_t *request, size_t length, struct buffer *reply)
{
    slave_respond(request, length, reply);
    if (function_reads(request[1]))
        return;
    set_window(0, afterwards.a1);
    set_window(1, afterwards.a2);
    slave.discretes[ENABLED] = !afterwards.disabled;
    if (afterwards.clock)
        slave_set(200, afterwards.clock);
}

TEST(a_pushbutton_has_failed_only_if_no_window_changed)
{
    static const struct {
        const char *command, *a1, *a2, *a1_after, *a2_after;
        bool disabled;
        enum rig_outcome outcome;
    } cases[] = {
        {"acknowledge", "ilhq", "lhq", "il", "l", .outcome = RIG_CONFIRMED},
        {"acknowledge", "ilhq", "", "il", "ilhq", .outcome = RIG_CONFIRMED},
        {"acknowledge", "ilhq", "", "ilhq", "", .outcome = RIG_FAILED},
        {"acknowledge", "ilhq", "lhq", "ilhq", "l", .outcome = RIG_UNKNOWN},
        {"acknowledge", "ilhq", "", "ilq", "", .outcome = RIG_UNKNOWN},
        {"acknowledge", "ilhq", "", "ilhq", "", .disabled = true, .outcome = RIG_UNKNOWN},
        {"acknowledge", "ilhq", "", "", "", .disabled = true, .outcome = RIG_UNKNOWN},
        {"acknowledge", "il", "", "il", "", .outcome = RIG_ACCEPTED},
        {"silence", "ilhq", "", "ilq", "", .outcome = RIG_CONFIRMED},
        {"reset", "l", "ls", "", "", .outcome = RIG_CONFIRMED},
        {"reset", "l", "", "l", "", .outcome = RIG_FAILED},
        {"reset", "l", "", "ilhq", "", .outcome = RIG_UNKNOWN},
        {"reset", "l", "ilfs", "l", "il", .outcome = RIG_UNKNOWN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start();
        rig.respond = respond_and_change;
        set_window(0, cases[i].a1);
        set_window(1, cases[i].a2);
        afterwards.a1 = cases[i].a1_after;
        afterwards.a2 = cases[i].a2_after;
        afterwards.disabled = cases[i].disabled;
        afterwards.clock = NULL;
        rig_operate(textf("s.%s", cases[i].command), NULL);
        assert_string_equal(textf("%zu: %d", i, rig.outcome), textf("%zu: %d", i, cases[i].outcome));
    }
}

TEST(setting_the_clock_has_failed_only_if_it_runs_on_as_before)
{
    static const char before[] = "00 15 00 0B 00 11 00 14 00 0C 07 DA";
    static const struct {
        const char *clock;
        nanos exchange_time;
        enum rig_outcome outcome;
    } cases[] = {{"00 00 00 0F 00 0A 00 01 00 03 07 EA", 20 * MILLISECOND, RIG_CONFIRMED},
                 {"00 05 00 0F 00 0A 00 01 00 03 07 EA", 3 * SECOND, RIG_CONFIRMED},
                 {before, 20 * MILLISECOND, RIG_FAILED},
                 {"00 00 00 0F 00 0B 00 01 00 03 07 EA", 20 * MILLISECOND, RIG_UNKNOWN},
                 {"00 00 00 0F 00 0A 00 01 00 0D 07 EA", 20 * MILLISECOND, RIG_UNKNOWN}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start();
        rig.respond = respond_and_change;
        rig.exchange_time = cases[i].exchange_time;
        slave_set(200, before);
        afterwards.a1 = afterwards.a2 = "";
        afterwards.disabled = false;
        afterwards.clock = cases[i].clock;
        assert_int_equal(rig_operate("s.clock", "2026-03-01T10:15:00"), cases[i].outcome);
    }
}

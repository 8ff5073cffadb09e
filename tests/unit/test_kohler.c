/* The CIM 3.0 and the TSC 800, against section 3 of their manual. */
#include "drivers/kohler.h"
#include "tests/unit/slave.h"

#define ZEROS_14 "00 00 00 00 00 00 00 00 00 00 00 00 00 00"
#define LOGIN(line_protocol) "0A 10 01 80 00 0B 16 00 01 00 " line_protocol " 75 73 65 72 " ZEROS_14

static void start_cim(const char *keys)
{
    slave_start(textf("- {name: c, driver: kohler-cim, address: 10, control: true, %s}", keys));
}

static void start_tsc(void)
{
    slave_start("- {name: t, driver: tsc800, address: 11, control: true}");
    slave.holding[0x401] = 3;
}

TEST(login_asks_for_plain_modbus_and_names_the_wiring)
{
    static const char *const cases[][2] = {
        {"rs232", LOGIN("01")}, {"rs422", LOGIN("02")}, {"rs485", LOGIN("03")}, {"modem", LOGIN("04")}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_cim(textf("password: user, line_protocol: %s", cases[i][0]));
        rig_run(SECOND);
        assert_ptr_equal(strstr(rig.requests.data, textf("\n%s\n", cases[i][1])), rig.requests.data);
    }
}

TEST(without_a_password_it_only_reads_and_never_the_passwords)
{
    start_cim("");
    rig_run(10 * SECOND);
    for (const char *line = rig.requests.data + 1; *line; line = strchr(line, '\n') + 1) {
        const uint8_t *frame = from_hex(textf("%.17s", line)).data;
        assert_int_equal(frame[1], 3);
        assert_true(get_be16(frame + 2) + get_be16(frame + 4) <= 0x159 || get_be16(frame + 2) > 0x18a);
    }
    assert_sent("0A 03 01 50 00 09");
}

TEST(pretransmit_delay_follows_figure_47)
{
    static const int64_t cases[][2] = {{1200, 130}, {2400, 80},  {4800, 40},
                                       {9600, 30},  {14400, 30}, {19200, 30}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(kohler_pretransmit_delay(cases[i][0]), cases[i][1] * MILLISECOND);
}

static void assert_all_show(const char *device, const char *const (*points)[2], size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_shows(textf("%s.%s", device, points[i][0]), points[i][1]);
}

TEST(cim_registers_decode)
{
    static const char *const points[][2] = {{"port2.baud", "14400"},
                                            {"port2.data_bits", "8"},
                                            {"port2.stop_bits", "1"},
                                            {"port2.parity", "\"none\""},
                                            {"port2.rx_timeout", "20"},
                                            {"port2.line_protocol", "\"auto\""},
                                            {"port3.baud", "1200"},
                                            {"port3.data_bits", "7"},
                                            {"port3.stop_bits", "2"},
                                            {"port3.parity", "\"odd\""},
                                            {"port3.rx_timeout", "40"},
                                            {"port3.line_protocol", "\"rs422\""},
                                            {"id", "10"},
                                            {"response_delay", "30"},
                                            {"poll_bounds.upper", "255"},
                                            {"poll_bounds.lower", "2"},
                                            {"callout.enabled", "true"},
                                            {"callout.mode", "\"all\""},
                                            {"site_name", "\"Eighteen bytes 678\""},
                                            {"device_type", "\"C53A\""},
                                            {"device_name", "\"CIM3\""},
                                            {"callout.requested", "true"},
                                            {"serial_number", "\"0123456789ABCDEF\""},
                                            {"version.ths_software", "\"1.2\""},
                                            {"version.ths_protocol", "\"3.4\""},
                                            {"version.modbus_software", "\"5.6\""},
                                            {"version.modbus_protocol", "\"7.256\""},
                                            {"callout.last_reason", "\"controller_added\""},
                                            {"controller.1.type", "\"tsc800\""},
                                            {"controller.1.address", "11"},
                                            {"controller.2.type", "\"none\""},
                                            {"controller.2.address", "invalid"},
                                            {"controller.10.address", "255"},
                                            {"callout.1.number", "\"111\""},
                                            {"callout.1.attempts", "3"},
                                            {"callout.2.number", "\"222\""},
                                            {"callout.2.attempts", "4"},
                                            {"callout.3.number", "\"333\""},
                                            {"callout.3.attempts", "9"}};
    start_cim("discover: true");
    slave_set(0x100, "00 03 00 08 00 01 00 02 00 14 00 03");
    slave_set(0x120, "00 07 00 07 00 02 00 00 00 28 00 01");
    slave_set(0x140, "00 0A 00 1E FF 02 01 00 00 01");
    slave_set_text(0x150, "Eighteen bytes 678secret");
    slave_set(
        0x1a0,
        "C5 3A 43 49 4D 33 00 01 01 23 45 67 89 AB CD EF 00 01 00 02 00 03 00 04 00 05 00 06 00 07 01 00");
    slave_set(0x500, "00 02 02 0B");
    slave_set(0x50a, "02 FF");
    slave_set_text(0x600, "111");
    slave_set(0x611, "00 03 32 32 32");
    slave_set(0x623, "00 04 33 33 33");
    slave_set(0x635, "00 09");
    rig_run(20 * SECOND);
    assert_all_show("c", points, COUNT_OF(points));
    assert_shows("c_tsc11.online", "true");
    assert_shows("c_tsc255.online", "true");
}

TEST(cim_writes_go_to_their_registers_and_are_confirmed)
{
    static const char *const cases[][3] = {
        {"site_name", "Mill", "01 50 00 09 12 4D 69 6C 6C " ZEROS_14},
        {"response_delay", "300", "01 41 00 01 02 01 2C"},
        {"callout.enabled", "true", "01 43 00 01 02 00 01"},
        {"callout.mode", "all", "01 44 00 01 02 00 01"},
        {"callout.3.number", "555123", "06 24 00 11 22 35 35 35 31 32 33 " ZEROS_14 " " ZEROS_14},
        {"callout.2.attempts", "9", "06 23 00 01 02 00 09"},
        {"controller.10", "12", "05 0A 00 01 02 02 0C"},
        {"port2.baud", "14400", "01 00 00 01 02 00 03"},
        {"port2.parity", "none", "01 03 00 01 02 00 02"},
    };
    start_cim("");
    slave.keeps_writes = true;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(written(textf("c.%s", cases[i][0]), cases[i][1]),
                            textf("|0A 10 %s", cases[i][2]));
        assert_int_equal(rig.outcome, OUTCOME_CONFIRMED);
    }
    assert_string_equal(written("c.site_name", "Nineteen bytes 6789"), "refused");
    assert_string_equal(written("c.port2.baud", "38400"), "refused");
    assert_string_equal(written("c.password", "pass"), "|0A 10 01 62 00 09 12 70 61 73 73 " ZEROS_14);
}

TEST(all_95_statuses_have_their_names)
{
    static const char *const delays[] = {"src1_start_delay",   "src2_start_delay",  "src1_warmup_delay",
                                         "src2_warmup_delay",  "pretransfer_delay", "finding_neutral",
                                         "neutral_delay",      "transferring",      "transfer_failed",
                                         "posttransfer_delay", "src1_return_delay", "src2_return_delay",
                                         "src1_cooling",       "src2_cooling"};
    static const char *const sources[] = {"auto",  "failed",  "normal",   "offload_test", "onload_test",
                                          "ready", "running", "starting", "switch_off"};
    start_tsc();
    for (uint16_t code = 0; code < 256; code++) {
        slave.holding[0x406] = code;
        const char *expected =
            code < 14   ? textf("\"%s\"", delays[code])
            : code < 95 ? textf("\"src1_%s_src2_%s\"", sources[(code - 14) / 9], sources[(code - 14) % 9])
                        : "invalid";
        assert_reads("t.status", expected);
    }
}

TEST(test_mode_is_the_high_byte)
{
    static const char *const modes[] = {"\"none\"",         "\"switch_offload\"", "\"switch_onload\"",
                                        "\"switch_off\"",   "\"manual_offload\"", "\"manual_onload\"",
                                        "\"auto_offload\"", "\"auto_onload\"",    "invalid"};
    start_tsc();
    for (unsigned mode = 0; mode < COUNT_OF(modes); mode++) {
        slave.holding[0x406] = (uint16_t)(mode << 8 | 37);
        assert_reads("t.test_mode", modes[mode]);
        assert_shows("t.status", "\"src1_normal_src2_ready\"");
    }
}

TEST(load_follows_the_inputs_and_not_the_outputs)
{
    static const struct {
        uint16_t summary;
        const char *load_on, *flags;
    } cases[] = {{0x0020, "src1", ""},
                 {0x0010, "src2", ""},
                 {0x0030, "both", ""},
                 {0x0040, "none", " src2.transfer"},
                 {0x0080, "none", " src1.transfer"},
                 {0x0100, "none", " src2.pretransfer"},
                 {0x0200, "none", " src1.pretransfer"},
                 {0x0400, "none", " src2.start"},
                 {0x0800, "none", ""},
                 {0x4800, "none", " dual_prime src1.start"},
                 {0x1000, "none", " transfer_failed"},
                 {0x8000, "none", " callout_required"},
                 {0x200f, "none", ""}};
    start_tsc();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        slave.holding[0x405] = cases[i].summary;
        assert_reads("t.load_on", textf("\"%s\"", cases[i].load_on));
        assert_string_equal(raised_flags("*"), textf("%s data_valid", cases[i].flags));
        assert_shows("t.prime", cases[i].summary & 0x2000 ? "\"src2\"" : "\"src1\"");
    }
}

TEST(active_faults_are_told_from_visible_ones)
{
    static const char *const faults[] = {"undervoltage", "overvoltage", "underfrequency", "overfrequency"};
    start_tsc();
    for (unsigned bit = 0; bit < 16; bit++) {
        slave.holding[0x408] = (uint8_t)(1u << bit);
        slave.holding[0x409] = (uint16_t)(1u << bit >> 8);
        rig_read("t.status");
        assert_string_equal(raised_flags("src*"), textf(" src%u.%s%s", bit / 4 % 2 + 1,
                                                        bit < 8 ? "" : "visible.", faults[bit % 4]));
    }
}

TEST(analogs_are_named_for_the_phase_mode)
{
    static const char *const common[][2] = {
        {"src1.voltage.ab", "480"}, {"src1.frequency", "60.0"},    {"src2.voltage.ab", "470"},
        {"src2.frequency", "59.9"}, {"load.voltage.ab", "479"},    {"load.frequency", "60.1"},
        {"timer", "300"},           {"weekday", "\"saturday\""},   {"clock", "\"23:59:07\""},
        {"type", "\"tsc800\""},     {"version.format", "\"1.0\""}, {"version.software", "\"2.3\""}};
    static const char *const voltages[][3] = {{"t.src1.voltage.bc", "t.src1.voltage.an", "481"},
                                              {"t.src1.voltage.ca", "t.src1.voltage.bn", "482"},
                                              {"t.src2.voltage.bc", "t.src2.voltage.an", "471"},
                                              {"t.src2.voltage.ca", "t.src2.voltage.bn", "472"}};
    start_tsc();
    slave_set(0x402, "00 01 01 00 02 03 00 00 00 00 01 2C 00 00 00 00 06 17 3B 07");
    slave_set(0x40d, "01 E0 01 E1 01 E2 02 58 01 D6 01 D7 01 D8 02 57 01 DF 00 00 00 00 02 59");
    for (unsigned single = 0; single < 2; single++) {
        slave.holding[0x40c] = single ? 0x7fff : 0x8000;
        rig_read("t.status");
        assert_all_show("t", common, COUNT_OF(common));
        for (size_t i = 0; i < COUNT_OF(voltages); i++) {
            assert_shows(voltages[i][single], voltages[i][2]);
            assert_shows(voltages[i][!single], "invalid");
        }
    }
    slave_set(0x40a, "07 18");
    assert_reads("t.clock", "invalid");
    assert_shows("t.weekday", "invalid");
}

TEST(each_validity_bit_vouches_for_its_own_points)
{
    start_tsc();
    slave_set_text(0x419, "Util Normal     Gen \x1b[2J\xff       ");
    for (uint16_t valid = 0; valid < 4; valid++) {
        slave.holding[0x401] = valid;
        assert_reads("t.load_on", valid & 1 ? "\"none\"" : "invalid");
        assert_shows("t.src1.frequency", valid & 1 ? "0.0" : "invalid");
        assert_reads("t.display.line1", valid & 2 ? "\"Util Normal\"" : "invalid");
    }
    assert_shows("t.display.line2", "\"Gen \\\\x1b[2J\\\\xff\"");
    assert_sent("0B 10 04 00 00 01 02 00 01");
}

TEST(display_is_not_fetched_unasked)
{
    start_tsc();
    rig_run(MINUTE);
    assert_shows("t.display.line1", "unknown");
    assert_lacks(rig.requests.data, "0B 10");
}

TEST(key_is_the_high_byte_and_is_pressed_once)
{
    static const char *const keys[] = {
        "null",           "lamp_test",           "previous",           "decrement", "increment", "next",
        "no_manual_test", "manual_offload_test", "manual_onload_test", "escape"};
    start_tsc();
    for (unsigned key = 0; key < COUNT_OF(keys); key++)
        assert_string_equal(written("t.key", keys[key]), textf("|0B 10 04 00 00 01 02 %02X 01", key));
}

TEST(test_key_is_followed_by_nothing_but_null_keys)
{
    static const char *const commands[] = {"t.end_test", "t.start_offload_test", "t.start_onload_test"};
    start_tsc();
    for (unsigned i = 0; i < COUNT_OF(commands); i++) {
        const char *writes = written(commands[i], NULL), *key = textf("|0B 10 04 00 00 01 02 %02X 01", 6 + i);
        assert_memory_equal(writes, key, strlen(key));
        while (*(writes += strlen(key)))
            assert_memory_equal(writes, "|0B 10 04 00 00 01 02 00 01", strlen(key));
    }
}

/* The CIM 3.0 itself, against section 3 of its manual. */
#include "drivers/kohler/cim.h"
#include "drivers/kohler/cim_port.h"
#include "tests/unit/slave.h"

#define ZEROS_14 "00 00 00 00 00 00 00 00 00 00 00 00 00 00"
#define LOGIN(line_protocol) "0A 10 01 80 00 0B 16 00 01 00 " line_protocol " 75 73 65 72 " ZEROS_14
#define ANY_LOGIN "0A 10 01 80"
#define LOGOFF "0A 10 01 81 00 01 02 00 00"

/* With the defaults of the manual, and 10 for its id. */
static void start_cim(const char *keys)
{
    slave_start(&kohler_cim_driver, textf("{name: c, address: 10, control: true, %s}", keys));
    slave_set(0x100, "00 04 00 08 00 01 00 02 00 14 00 03");
    slave_set(0x140, "00 0A 00 1E FF 00");
    slave_set(0x1a0, "C5 3A 43 49 4D 33");
    rig.unit.timeout = 500 * MILLISECOND;
}

static void forget_requests(void)
{
    buffer_clear(&rig.requests);
    buffer_puts(&rig.requests, "\n");
}

/* The login */

/* What the far end does instead of answering from its tables: 0 is silence, and the rest are exceptions. */
static struct {
    bool locked;
    const char *password; /* that unlocks it, in hexadecimal */
    uint8_t to_holding, to_input, to_loopback;
} door;

static void respond_behind_door(const uint8_t *request, size_t length, struct buffer *reply)
{
    bool login = request[1] == 16 && get_be16(request + 2) == 0x180;
    if (login)
        door.locked = !strstr(to_hex(request, length), textf("00 01 00 03 %s 00", door.password));
    if (!door.locked || request[1] == 16) {
        slave_respond(request, length, reply);
        return;
    }
    const uint8_t codes[] = {[3] = door.to_holding, [4] = door.to_input, [8] = door.to_loopback};
    if (!codes[request[1]])
        return;
    buffer_append(reply, (uint8_t[]){request[0], request[1] | 0x80, codes[request[1]]}, 3);
    append_crc(reply);
}

static void start_locked(uint8_t to_holding, uint8_t to_input, uint8_t to_loopback)
{
    start_cim("password: user");
    rig.respond = respond_behind_door;
    door.locked = true;
    door.password = "75 73 65 72";
    door.to_holding = to_holding;
    door.to_input = to_input;
    door.to_loopback = to_loopback;
}

TEST(login_asks_for_plain_modbus_and_names_the_wiring)
{
    static const char *const cases[][2] = {
        {"rs232", LOGIN("01")}, {"rs422", LOGIN("02")}, {"rs485", LOGIN("03")}, {"modem", LOGIN("04")}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_cim(textf("password: user, line_protocol: %s", cases[i][0]));
        rig_run(SECOND);
        assert_sent(cases[i][1]);
    }
}

TEST(without_a_password_it_only_reads_and_never_the_passwords)
{
    start_cim("");
    rig_run(10 * SECOND);
    rig_log_out();
    for (const char *line = rig.requests.data + 1; *line; line = strchr(line, '\n') + 1) {
        const uint8_t *frame = from_hex(textf("%.17s", line)).data;
        assert_int_equal(frame[1], 3);
        assert_true(get_be16(frame + 2) + get_be16(frame + 4) <= 0x159 || get_be16(frame + 2) > 0x18a);
    }
    assert_sent("0A 03 01 50 00 09");
}

TEST(a_logged_out_cim_is_logged_in_to_however_it_refuses)
{
    static const uint8_t cases[][3] = {{0, 0, 0}, {1, 1, 1}, {2, 2, 2}, {4, 4, 4},
                                       {0, 1, 1}, {2, 1, 1}, {1, 0, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_locked(cases[i][0], cases[i][1], cases[i][2]);
        assert_int_equal(rig_identify(), FINDING_PROVEN);
        assert_sent(LOGIN("03"));
    }
}

TEST(no_login_goes_to_a_unit_that_knows_input_registers_or_lost_its_loopback)
{
    static const uint8_t cases[][3] = {{2, 2, 1}, {1, 1, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_locked(cases[i][0], cases[i][1], cases[i][2]);
        assert_int_not_equal(rig_identify(), FINDING_PROVEN);
        assert_lacks(rig.requests.data, "0A 10");
    }
}

TEST(one_answer_that_a_cim_cannot_give_prevents_the_login)
{
    static const char *const answers[][2] = {{"0A 03 01 40 00 02", "0A 03 04 00 0A 00 00"},
                                             {"0A 04 00 00 00 01", "0A 04 02 00 00"},
                                             {"0A 03 00 00 00 01", "0A 03 02 53 45"},
                                             {"0A 03 04 02 00 03", "0A 03 06 00 01 01 00 02 03"}};
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        start_cim("password: user");
        const char *const refused[] = {answers[0][0], answers[1][0], answers[2][0], answers[3][0]};
        for (size_t at = 0; at < COUNT_OF(refused); at++) {
            slave.exact[at].request = refused[at];
            slave.exact[at].reply = at == i ? answers[i][1] : "";
        }
        slave_set(0x1a0, "00 00");
        struct request loopback = pdu_loopback();
        slave.exact[4].request = textf("0A %s", to_hex(loopback.bytes, loopback.length));
        slave.exact[4].reply = "";
        assert_int_equal(rig_identify(), FINDING_OTHER);
        assert_sent(answers[i][0]);
        assert_lacks(rig.requests.data, "0A 10");
    }
}

TEST(its_own_registers_under_a_listed_address_are_not_the_cim)
{
    start_cim("");
    assert_int_equal(rig_identify(), FINDING_PROVEN);
    slave_set(0x501, "02 0A");
    assert_int_equal(rig_identify(), FINDING_PROVEN);
    slave_set(0x140, "00 01");
    assert_int_equal(rig_identify(), FINDING_OTHER);
    /* A new id that waits for a power cycle. */
    slave_set(0x501, "02 0B");
    assert_int_equal(rig_identify(), FINDING_PROVEN);
}

TEST(it_logs_off_only_after_a_login)
{
    start_cim("password: user");
    rig_log_out();
    assert_string_equal(rig.requests.data, "\n");
    rig_run(SECOND);
    rig_log_out();
    assert_sent(LOGOFF);
}

TEST(a_cim_found_in_fixed_mode_gets_no_login_and_no_logoff)
{
    start_cim("password: user");
    slave_set(0x180, "00 02");
    rig_run(MINUTE);
    rig_log_out();
    assert_shows("c.id", "10");
    assert_lacks(rig.requests.data, "0A 10");
}

TEST(silence_after_fixed_modbus_does_not_undo_it_even_after_a_restart)
{
    start_cim("password: user");
    slave.keeps_writes = true;
    rig_run(SECOND);
    assert_string_equal(written("c.fixed_modbus", NULL),
                        "|0A 10 01 80 00 0B 16 00 02 00 03 75 73 65 72 " ZEROS_14);
    forget_requests();
    slave.exact[0].request = "0A 03 01 A0 00 04";
    slave.exact[0].reply = "";
    slave.exact[1].request = "0A 10 01 81 00 0A 14 00 03 75 73 65 72 " ZEROS_14;
    slave.exact[1].reply = "";
    rig_run(MINUTE);
    rig_restart();
    rig_run(MINUTE);
    assert_sent(slave.exact[1].request);
    assert_lacks(rig.requests.data, ANY_LOGIN);
}

TEST(a_fixed_mode_that_ths_2000_has_undone_does_not_lock_us_out)
{
    start_locked(1, 1, 1);
    buffer_append(&rig.memory, "\2", 1);
    rig_restart();
    for (int round = 0; round < 4 && door.locked; round++) {
        rig_identify();
        rig.now += 4 * SECOND;
    }
    assert_false(door.locked);
    assert_int_equal(rig.memory.data[0], 1);
}

TEST(after_a_change_of_password_either_one_gets_in)
{
    static const char *const taken[] = {"75 73 65 72", "6E 65 77"};
    for (size_t i = 0; i < 2 * COUNT_OF(taken); i++) {
        start_locked(1, 1, 1);
        assert_int_equal(rig_identify(), FINDING_PROVEN);
        bool acknowledged = i < COUNT_OF(taken);
        if (!acknowledged) {
            slave.exact[0].request = "0A 10 01 62 00 09 12 6E 65 77 00 " ZEROS_14;
            slave.exact[0].reply = "";
        }
        assert_int_equal(rig_operate("c.password", "new"), acknowledged ? RIG_ACCEPTED : RIG_UNKNOWN);
        door.password = taken[i % COUNT_OF(taken)];
        door.locked = true;
        rig_identify();
        assert_int_equal(rig_identify(), FINDING_PROVEN);
    }
}

/* Reading */

TEST(pretransmit_delay_follows_figure_47)
{
    static const int64_t cases[][2] = {{1200, 130}, {2400, 80},  {4800, 40},
                                       {9600, 30},  {14400, 30}, {19200, 30}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(cim_port_pretransmit_delay(cases[i][0]), cases[i][1] * MILLISECOND);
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
    slave_set(0x500, "00 02 02 0B 00 00 02 0A");
    slave_set(0x50a, "02 FF");
    slave_set_text(0x600, "111");
    slave_set(0x611, "00 03 32 32 32");
    slave_set(0x623, "00 04 33 33 33");
    slave_set(0x635, "00 09");
    rig_run(20 * SECOND);
    assert_all_show("c", points, COUNT_OF(points));
    assert_string_equal(rig.discovered.data, " 11 10 255");
}

/* Writing */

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
        assert_int_equal(rig.outcome, RIG_CONFIRMED);
    }
    assert_string_equal(written("c.site_name", "Nineteen bytes 6789"), "refused");
    assert_string_equal(written("c.port2.baud", "38400"), "refused");
    assert_string_equal(written("c.password", "pass"), "|0A 10 01 62 00 09 12 70 61 73 73 " ZEROS_14);
}

TEST(what_would_lock_a_master_out_is_refused)
{
    static const char *const cases[][3] = {
        {"port2.data_bits", "7", "8 data bits"},
        {"port2.parity", "mark", "lock us out"},
        {"port2.parity", "space", "lock us out"},
        {"port2.baud", "57600", "19200"},
        {"port2.rx_timeout", "1", "lock every master out"},
        {"port2.rx_timeout", "470", "after 500 ms"},
        {"response_delay", "480", "after 500 ms"},
        {"password", "seventeen-letters", "THS 2000"},
        {"ths_password", "seventeen-letters", "THS 2000"},
    };
    start_cim("");
    rig_run(SECOND);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(written(textf("c.%s", cases[i][0]), cases[i][1]), "refused");
        assert_contains(rig.reason, cases[i][2]);
    }
    assert_int_equal(rig_operate("c.ths_password", "sixteen--letters"), RIG_ACCEPTED);
    slave_set(0x104, "00 05");
    assert_string_equal(written("c.port2.baud", "1200"), "refused");
}

TEST(a_site_name_that_ths_2000_cannot_take_is_stored_with_a_remark)
{
    start_cim("");
    slave.keeps_writes = true;
    assert_int_equal(rig_operate("c.site_name", "sixteen--letters"), RIG_CONFIRMED);
    assert_lacks(rig.reason, "THS 2000");
    assert_int_equal(rig_operate("c.site_name", "seventeen-letters"), RIG_CONFIRMED);
    assert_contains(rig.reason, "THS 2000");
}

TEST(a_port_setting_says_that_it_waits_for_a_power_cycle)
{
    static const char *const cases[][2] = {{"baud", "1200"},     {"data_bits", "8"},
                                           {"stop_bits", "2"},   {"parity", "even"},
                                           {"rx_timeout", "50"}, {"line_protocol", "rs485"}};
    start_cim("");
    slave.keeps_writes = true;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(rig_operate(textf("c.port2.%s", cases[i][0]), cases[i][1]), RIG_CONFIRMED);
        assert_contains(rig.reason, "next power cycled");
    }
}

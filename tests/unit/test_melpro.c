/* MELPRO-S relays, against their manual. Its reference numbers count from 10001, 30001 and 40001. */
#include "drivers/melpro/formats.h"
#include "tests/unit/slave.h"

extern const struct driver melpro_driver;

static void start(const char *keys)
{
    slave_start(&melpro_driver, textf("{name: r, address: 1, control: true, %s}", keys));
    slave.holding[0] = 500;
}

/* The C library reads the decimal text, so no arithmetic of ours is involved. */
TEST(every_float_is_the_nearest_double_and_prints_with_its_own_digits)
{
    for (unsigned raw = 0; raw <= UINT16_MAX; raw++) {
        char decimal[32], storage[64];
        int exponent = (int)(raw >> 10 & 15) * (raw & 0x4000 ? -1 : 1);
        snprintf(decimal, sizeof decimal, "%s%u.%02ue%d", raw & 0x8000 ? "-" : "", (raw & 1023) / 100,
                 (raw & 1023) % 100, exponent);
        struct value value = decimal_value(melpro_float(raw));
        assert_true(value.number == strtod(decimal, NULL));

        struct buffer printed = BUFFER_ON(storage);
        value_json(&value, &printed);
        assert_true(strtod(storage, NULL) == value.number);
        assert_string_not_equal(storage, "-0.0");
        size_t first = strspn(storage, "-0."), end = strcspn(storage, "e");
        while (end > first && strchr("0.", storage[end - 1]))
            end--;
        assert_in_range(end - first, 0, strlen("10.23"));
    }
}

TEST(measurement_020d_is_5_25_and_is_asked_for_alone)
{
    start("measurements: [{number: 1}, {number: 2}, {number: 48, name: current.n, unit: A}]");
    slave.inputs[0] = 0x020d;
    slave.inputs[1] = 0xc60d;
    slave.inputs[47] = 0x0a0d;
    assert_reads("r.measurement.1", "5.25");
    assert_reads("r.measurement.2", "-0.525");
    assert_reads("r.current.n", "525.0");
    assert_string_equal(rig_point("r.current.n")->def->unit, "A");
    assert_shows("r.measurement.3", "missing");
    assert_sent("01 04 00 00 00 01");
    assert_sent("01 04 00 2F 00 01");
}

TEST(leds_09_are_the_first_and_the_fourth)
{
    start("");
    slave.discretes[10003 - 10001] = slave.discretes[10006 - 10001] = 1;
    rig_read("r.led.1");
    assert_string_equal(raised_flags("*"), " led.1 led.4");
    slave.discretes[10015 - 10001] = slave.discretes[0] = 1;
    assert_reads("r.led.13", "true");
    assert_shows("r.selfdiag.alarm", "true");
}

TEST(each_self_diagnosis_item_is_at_its_address)
{
    static const char *const items[32] = {"rom",
                                          "ram",
                                          NULL,
                                          "analog_input",
                                          "ad_converter",
                                          NULL,
                                          NULL,
                                          "output_status",
                                          "output_operation",
                                          "analog_filter",
                                          "analog_duplex",
                                          NULL,
                                          "eeprom",
                                          "arithmetic",
                                          "watchdog",
                                          "ad_accuracy"};
    start("");
    for (size_t i = 0; i < COUNT_OF(items); i++) {
        slave.discretes[10177 - 10001 + i] = 1;
        rig_read("r.selfdiag.rom");
        assert_string_equal(raised_flags("selfdiag.*"), items[i] ? textf(" selfdiag.%s", items[i]) : "");
        slave.discretes[10177 - 10001 + i] = 0;
    }
}

TEST(records_lie_at_their_addresses_the_fourth_too)
{
    static const unsigned values[] = {30180, 30204, 30228, 30252, 30276, 30300, 30324, 30348, 30372, 30396};
    static const unsigned elements[] = {10017, 10033, 10049, 10065, 10081, 10097, 10113, 10129, 10145, 10161};
    for (unsigned block_reads = 0; block_reads < 2; block_reads++) {
        start(textf("block_reads: %u", block_reads));
        for (unsigned i = 0; i < 10; i++) {
            slave.inputs[values[i] - 30001] = (uint16_t)(100 * i + 1);
            slave.inputs[values[i] - 30001 + 23] = (uint16_t)(100 * i + 24);
            slave.discretes[elements[i] - 10001 + i] = 1;
        }
        rig_run(3 * MINUTE);
        for (unsigned i = 0; i < 10; i++) {
            assert_shows(textf("r.fault.%u.value.1", i + 1), textf("%u.01", i));
            assert_shows(textf("r.fault.%u.value.24", i + 1), textf("%u.24", i));
            assert_string_equal(raised_flags(textf("fault.%u.*", i + 1)),
                                textf(" fault.%u.element.%u", i + 1, i + 1));
        }
        assert_contains(rig.events.data, "\"elements\":[\"4\"],\"values\":{\"1\":3.01,");
    }
}

static void assert_setting_round_trip(const char *text, const char *json, unsigned raw)
{
    slave.keeps_writes = true;
    rig_run(SECOND);
    assert_string_equal(written("r.setting.62", text),
                        textf("|01 06 00 3D %02X %02X|01 05 00 04 FF 00", raw >> 8, raw & 0xff));
    assert_int_equal(rig.outcome, RIG_CONFIRMED);
    assert_shows("r.setting.62", json);
}

TEST(settings_are_hundredths_but_for_lock_and_inst)
{
    start("settings: [{number: 62}]");
    assert_setting_round_trip("150", "150.0", 0x3a98);
    assert_setting_round_trip("0.29", "0.29", 29);
    assert_setting_round_trip("lock", "\"LOCK\"", 0x270f);
    assert_setting_round_trip("INST", "\"INST\"", 0x0457);
    start("settings: [{number: 62}], model: coc4");
    assert_setting_round_trip("11.11", "11.11", 0x0457);
}

TEST(curves_and_test_modes_have_their_codes)
{
    static const char *const curves[] = {"NI01", "VI01", "EI01", "LI01", "DT01", "DT",   "NI11", "EI11",
                                         "EI12", "NI21", "VI21", "LI21", "MI31", "NI31", "VI31", "EI31"};
    static const char *const modes[] = {"OFF", "AB", "BC", "CA"};
    start("settings: [{number: 62, kind: curve}]");
    for (unsigned code = 0; code < COUNT_OF(curves); code++)
        assert_setting_round_trip(curves[code], textf("\"%s\"", curves[code]), code);
    slave.holding[61] = 16;
    assert_reads("r.setting.62", "invalid");
    start("settings: [{number: 62, kind: test_mode}]");
    for (unsigned code = 0; code < COUNT_OF(modes); code++)
        assert_setting_round_trip(modes[code], textf("\"%s\"", modes[code]), code);
}

TEST(setting_that_cannot_be_held_or_is_a_code_is_refused)
{
    static const char *const values[] = {"99.99", "11.11", "655.36", "-1", "1.005", "nan", "", "NI01"};
    start("");
    for (size_t i = 0; i < COUNT_OF(values); i++)
        assert_string_equal(written("r.setting.1", values[i]), "refused");
}

TEST(resets_are_coils_1_to_3)
{
    start("");
    assert_string_equal(written("r.reset_leds", NULL), "|01 05 00 00 FF 00");
    assert_string_equal(written("r.clear_faults", NULL), "|01 05 00 01 FF 00");
    assert_string_equal(written("r.clear_selfdiag", NULL), "|01 05 00 02 FF 00");
}

TEST(forcing_disarms_the_other_contacts_before_coil_27_and_its_own_after)
{
    const char *expected = "";
    for (unsigned coil = 7; coil <= 26; coil++)
        expected = textf("%s|01 05 00 %02X 00 00", expected, coil - 1);
    start("");
    assert_contains(written("r.force", "0"),
                    textf("%s|01 05 00 05 FF 00|01 05 00 1A FF 00|01 05 00 05 00 00", expected));
}

/* Identity */

static void start_silent_beyond_its_map(void)
{
    start("");
    slave.exact[0].request = "01 02 03 E8 00 18";
    slave.exact[1].request = "01 01 03 E8 00 01";
    slave.exact[0].reply = slave.exact[1].reply = "";
}

TEST(four_reads_prove_a_relay_whatever_it_shows)
{
    start_silent_beyond_its_map();
    assert_int_equal(rig_identify(), FINDING_PROVEN);
    assert_string_equal(rig.requests.data,
                        "\n01 04 0B B8 00 01\n01 02 03 E8 00 18\n01 01 03 E8 00 01\n01 02 00 00 00 0F\n");
    for (unsigned i = 0; i < 419; i++)
        slave.discretes[i % 208] = slave.inputs[i] = 1;
    assert_int_equal(rig_identify(), FINDING_PROVEN);
}

TEST(a_meter_of_zeros_is_no_relay_even_if_one_reply_is_lost)
{
    for (size_t lost = 0; lost < 2; lost++) {
        start_silent_beyond_its_map();
        slave.exact[lost].request = "01 03 00 00 00 01";
        assert_int_equal(rig_identify(), FINDING_OTHER);
    }
}

/* An SEL-2533 has no register 3000, and says so by exception 2. */
TEST(a_unit_that_refuses_33001_or_has_data_there_is_no_relay_whatever_else_is_lost)
{
    static const char *const replies[] = {"01 84 02", "01 84 01", "01 04 02 80 00", "01 04 02 00 01"};
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        start_silent_beyond_its_map();
        slave.exact[2].request = "01 04 0B B8 00 01";
        slave.exact[2].reply = replies[i];
        assert_int_equal(rig_identify(), FINDING_OTHER);
    }
}

TEST(a_relay_need_not_answer_its_spare_registers)
{
    start_silent_beyond_its_map();
    slave.exact[2].request = "01 04 0B B8 00 01";
    slave.exact[2].reply = "";
    assert_int_equal(rig_identify(), FINDING_PROVEN);
    slave.inputs[418] = 1;
    assert_int_equal(rig_identify(), FINDING_NONE);
}

TEST(silence_alone_proves_nothing)
{
    static const char *const requests[] = {"01 04 01 A2 00 01", "01 02 00 00 00 0F"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        start_silent_beyond_its_map();
        slave.exact[3].request = "01 04 0B B8 00 01";
        slave.exact[3].reply = "";
        slave.exact[2].request = requests[i];
        slave.exact[2].reply = "";
        assert_int_equal(rig_identify(), FINDING_NONE);
    }
}

TEST(the_named_leds_sum_a_relay_up_and_a_lit_one_asks_for_attention)
{
    start("leds: [{number: 1, name: trip.a}, {number: 2, name: pickup}]");
    assert_string_equal(rig_point("r.led.trip.a")->def->normal, "false");
    assert_string_equal(rig_point("r.selfdiag.alarm")->def->normal, "false");
    assert_true(rig_point("r.led.pickup")->def->headline);
    assert_false(rig_point("r.led.3")->def->headline);
}

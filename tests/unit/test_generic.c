/* The generic driver. The encodings are those of Python's struct module. */
#include "tests/unit/slave.h"

extern const struct driver generic_driver;

static void start(const char *keys, const char *points)
{
    slave_start(&generic_driver,
                textf("{name: m, address: 1, control: true, points: [%s], %s}", points, keys));
    slave.keeps_writes = true;
}

static void start_with_one(const char *keys)
{
    start("", textf("{name: v, table: holding, address: 7, writable: true, %s}", keys));
}

TEST(every_type_is_read_and_written_in_all_four_orders)
{
    static const char *const cases[][4] = {
        /* keys, wire, JSON, and the text to write if it differs */
        {"type: f32", "47 F1 20 00", "123456.0"},
        {"type: f32, word_order: little", "20 00 47 F1", "123456.0"},
        {"type: f32, byte_order: little", "F1 47 00 20", "123456.0"},
        {"type: f32, word_order: little, byte_order: little", "00 20 F1 47", "123456.0"},
        {"type: f32", "3D CC CC CD", "0.1"},
        {"type: f64", "40 09 21 FB 54 44 2D 18", "3.141592653589793"},
        {"type: f64, word_order: little", "2D 18 54 44 21 FB 40 09", "3.141592653589793"},
        {"type: f64, byte_order: little", "09 40 FB 21 44 54 18 2D", "3.141592653589793"},
        {"type: f64, word_order: little, byte_order: little", "18 2D 44 54 FB 21 09 40", "3.141592653589793"},
        {"type: u16", "FF FF", "65535"},
        {"type: u16, byte_order: little", "34 12", "4660"},
        {"type: i16", "80 00", "-32768"},
        {"type: u32", "FF FF FF FE", "4294967294"},
        {"type: i32, word_order: little", "FF FE FF FF", "-2"},
        {"type: i64", "80 00 00 00 00 00 00 00", "-9223372036854775808"},
        {"type: u64", "7F FF FF FF FF FF FF FF", "9223372036854775807"},
        {"type: u16, scale: 0.1", "08 FD", "230.1"},
        {"type: i16, scale: 0.01, offset: -40", "FF FD", "-40.03"},
        {"type: u16, scale: 1000", "00 03", "3000.0"},
        {"type: bool", "00 01", "true"},
        {"type: i16, states: {-1: fault, 0: off}", "FF FF", "\"fault\"", "fault"},
        {"type: string, length: 2", "41 42 43 00", "\"ABC\"", "ABC"},
        {"type: string, length: 2, byte_order: little", "42 41 00 43", "\"ABC\"", "ABC"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_with_one(cases[i][0]);
        assert_round_trip("m.v", 7, cases[i][1], cases[i][2], cases[i][cases[i][3] ? 3 : 2]);
    }
}

TEST(sentinel_nan_and_unnamed_codes_are_invalid)
{
    static const char *const cases[][2] = {{"type: i16, no_value: 0x8000", "80 00"},
                                           {"type: i16, no_value: -32768, scale: 0.1", "80 00"},
                                           {"type: u32, no_value: 4294967295", "FF FF FF FF"},
                                           {"type: f32, no_value: -1", "BF 80 00 00"},
                                           {"type: f32", "7F C0 00 00"},
                                           {"type: f32", "FF 80 00 00"},
                                           {"type: f64, scale: 1e300", "7F EF FF FF FF FF FF FF"},
                                           {"states: {0: off, 1: on}", "00 02"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_with_one(cases[i][0]);
        slave_set(7, cases[i][1]);
        assert_reads("m.v", "invalid");
    }
}

TEST(value_that_cannot_be_held_exactly_is_never_written)
{
    static const char *const cases[][2] = {{"type: u16", "65536"},
                                           {"type: u16", "-1"},
                                           {"type: u16", "1.5"},
                                           {"type: i16", "32768"},
                                           {"type: i16", "-32769"},
                                           {"scale: 0.1", "0.15"},
                                           {"type: f32", "1e39"},
                                           {"type: f32", "nan"},
                                           {"min: 5", "4"},
                                           {"max: 5", "6"},
                                           {"no_value: 9", "9"},
                                           {"type: u16", ""},
                                           {"type: u64", "18446744073709551616"},
                                           {"states: {0: off}", "on"},
                                           {"type: string, length: 1", "ABC"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_with_one(cases[i][0]);
        assert_string_equal(written("m.v", cases[i][1]), "refused");
    }
}

TEST(each_table_has_its_function_and_writes_may_choose_theirs)
{
    start("", "{name: a, table: coil, address: 8, writable: true},"
              "{name: b, table: coil, address: 9, writable: true, function: 15},"
              "{name: c, table: discrete, address: 65535}, {name: d, table: input, address: 3, bit: 15},"
              "{name: e, table: holding, address: 3, writable: true, function: 16}");
    slave.discretes[65535] = 1;
    slave.inputs[3] = 0x8000;
    rig_run(SECOND);
    assert_string_equal(raised_flags("*"), " c d");
    assert_string_equal(written("m.a", "on"), "|01 05 00 08 FF 00");
    assert_string_equal(written("m.b", "on"), "|01 0F 00 09 00 01 01 01");
    assert_string_equal(written("m.e", "2"), "|01 10 00 03 00 01 02 00 02");
    assert_string_equal(written("m.d", "true"), "refused");
}

#define AT(address) "{name: p" #address ", table: holding, address: " #address "},"

TEST(neighbours_merge_into_the_fewest_requests)
{
    static const char *const cases[][3] = {
        {"", AT(2) AT(0) AT(1) AT(4), " 0+3 4+1"},
        {"merge: false", AT(0) AT(1) "{name: b, table: holding, address: 1, bit: 0}", " 0+1 1+1"},
        {"max_gap: 1", AT(0) AT(2) AT(5), " 0+3 5+1"},
        {"max_count: 2", AT(0) AT(1) AT(2), " 0+2 2+1"},
        {"max_gap: 2000", AT(0) AT(124) AT(125), " 0+125 125+1"},
        {"max_count: 2", AT(0) "{name: w, table: holding, address: 1, type: u32}", " 0+1 1+2"},
        {"", AT(0) "{name: slow, table: holding, address: 1, poll: 1min}", " 0+1 1+1"},
        {"", AT(0) "{name: other, table: input, address: 1}", " 0+1 1+1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *requests = "";
        start(cases[i][0], cases[i][1]);
        const struct catalog *catalog = &rig.catalog;
        for (size_t block = 0; block < catalog->block_count; block++)
            requests =
                textf("%s %u+%u", requests, catalog->blocks[block].address, catalog->blocks[block].count);
        assert_string_equal(requests, cases[i][2]);
    }
}

TEST(expect_is_spelled_as_the_point_shows_it)
{
    static const char *const cases[][3] = {
        {"expect: 0x1234", "12 34", "4660"},
        {"type: i16, expect: -007", "FF F9", "-7"},
        {"scale: 0.1, expect: 23", "00 E6", "23.0"},
        {"type: f32, expect: 0.1", "3D CC CC CD", "0.1"},
        {"type: bool, expect: on", "00 01", "true"},
        {"states: {7: EM24}, expect: em24", "00 07", "EM24"},
        {"type: string, length: 2, expect: EM24", "45 4D 32 34", "EM24"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_with_one(cases[i][0]);
        slave_set(7, cases[i][1]);
        rig_read("m.v");
        const struct value *value = &rig_point("m.v")->value;
        assert_string_equal(value->type == VALUE_TEXT ? value->text : shown("m.v"), cases[i][2]);
        assert_string_equal(rig.catalog.expected, cases[i][2]);
        assert_string_equal(rig.catalog.name_point, "v");
    }
}

TEST(expect_that_can_never_hold_or_is_given_twice_is_a_mistake)
{
    static const char *const cases[][2] = {
        {"expect: 65536", "a value that the point can show"},
        {"expect: EM24", "a value that the point can show"},
        {"expect: 9, no_value: 9", "a value that the point can show"},
        {"expect: on, states: {0: off}", "a value that the point can show"},
        {"expect: 2, bit: 0", "a value that the point can show"},
        {"expect: ABC, type: string, length: 1", "a value that the point can show"},
        {"expect: 1}, {name: w, table: input, address: 1, expect: 1", "only one expect"},
        {"read_back_time: 2s", "for a writable point"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(
            rig_mistakes(&generic_driver,
                         textf("{points: [{name: v, table: input, address: 0, %s}]}", cases[i][0])),
            cases[i][1]);
}

static nanos acts_at;

static void act_late(const uint8_t *request, size_t length, struct buffer *reply)
{
    if (rig.now >= acts_at)
        slave.holding[7] = 5;
    slave_respond(request, length, reply);
}

TEST(slow_device_gets_its_read_back_time)
{
    start_with_one("read_back_time: 4s");
    slave.keeps_writes = false;
    rig.respond = act_late;
    acts_at = rig.now + 3 * SECOND;
    assert_int_equal(rig_operate("m.v", "5"), RIG_CONFIRMED);
    assert_int_equal(rig_operate("m.v", "6"), RIG_FAILED);
}

/* The BLOCK unit and its two-wire link. */
#include "tests/sim/master.h"

static bool inverted;

static void hold(bool level, nanos duration)
{
    sim_feed(master.line, level != inverted ? "1" : "0", 1, master.now);
    pass(duration);
}

static bool s2(void)
{
    return (master.heard.data[master.heard.length - 1] == '1') != inverted;
}

static void choose(const char *line, bool invert)
{
    use_line(line);
    inverted = invert;
}

/* Sends a start bit and `bits` more, and replaces the bytes with those that came back. */
static void telegram(uint8_t *bytes, int bits, nanos period)
{
    for (int i = -1; i < bits; i++) {
        unsigned mask = 0x80U >> (i & 7);
        bool bit = i >= 0 && bytes[i / 8] & mask;
        hold(!bit, period / 2);
        if (i >= 0)
            bytes[i / 8] = (uint8_t)((bytes[i / 8] & ~mask) | (s2() ? mask : 0));
        hold(bit, period / 2);
    }
    hold(false, period * 3 / 2 + 200 * MILLISECOND);
}

TEST(long_telegram_reads_at_any_allowed_speed)
{
    static const uint8_t expected[] = {0xfb, 0x04, 128, 16, 16, 0, 32, 40, 48, 56, 64};
    choose("dc", false);
    command("fuses trip 3");
    command("fuses current 1 1");
    for (nanos period = 70 * MILLISECOND; period <= 200 * MILLISECOND; period += 65 * MILLISECOND) {
        uint8_t bytes[11] = {0, 0x40};
        telegram(bytes, 88, period);
        assert_memory_equal(bytes, expected, sizeof expected);
    }
    command_shows("fuses show", "\"telegrams\":3,\"dropped\":0,\"applies\":0");
    assert_broken(SIM_RULE_BLOCK_REST, 0);
}

TEST(apply_switches_all_channels_and_recloses_tripped_ones)
{
    choose("dc", false);
    command("fuses trip 1");
    telegram((uint8_t[11]){0x81, 0xd0, 0, 5}, 88, 100 * MILLISECOND);
    command_shows("fuses show", "\"on\":129,\"tripped\":0,\"selectors\":[5,0,");
    command_shows("fuses show", "\"recloses\":1");
}

TEST(inverted_unit_without_the_long_telegram_stops_after_the_short)
{
    choose("dc-inverted", true);
    uint8_t bytes[11] = {0, 0x40};
    telegram(bytes, 88, 100 * MILLISECOND);
    assert_int_equal(bytes[0] & 3, 3);
    assert_int_equal(bytes[3], 0);
    command_shows("small show", "\"telegrams\":1,\"dropped\":0");
}

TEST(broken_or_unsteady_telegram_switches_nothing)
{
    choose("dc", false);
    telegram((uint8_t[]){0, 0x80}, 12, 100 * MILLISECOND);
    command("fuses cut 10");
    telegram((uint8_t[]){0, 0x80}, 16, 100 * MILLISECOND);
    command("fuses mend");
    command("fuses jitter 12ms");
    telegram((uint8_t[]){0, 0x80}, 16, 100 * MILLISECOND);
    command_shows("fuses show", "\"telegrams\":0,\"dropped\":3");
    command("fuses jitter 3ms");
    pass(SECOND);
    telegram((uint8_t[]){0, 0x80}, 16, 100 * MILLISECOND);
    command_shows("fuses show", "\"on\":0,");
}

TEST(half_a_second_high_resets_tripped_channels)
{
    choose("dc", false);
    command("fuses trip 8");
    hold(true, 490 * MILLISECOND);
    hold(false, SECOND);
    command_shows("fuses show", "\"tripped\":128");
    hold(true, 500 * MILLISECOND);
    command_shows("fuses show", "\"on\":255,\"tripped\":0");
}

TEST(channel_that_trips_during_a_telegram_shows_in_its_error_byte)
{
    choose("dc", false);
    command("fuses trip 2 at 4");
    uint8_t bytes[] = {0xff, 0x80};
    telegram(bytes, 16, 100 * MILLISECOND);
    assert_memory_equal(bytes, ((uint8_t[]){0xff, 0x02}), 2);
    command_shows("fuses show", "\"recloses\":1");
}

TEST(overcurrent_is_on_with_an_error_and_one_bit_can_be_misread)
{
    choose("dc", false);
    command("fuses overcurrent 1 on");
    command("fuses misread 1");
    uint8_t bytes[] = {0, 0};
    telegram(bytes, 16, 100 * MILLISECOND);
    assert_memory_equal(bytes, ((uint8_t[]){0x7f, 0x01}), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(long_telegram_reads_at_any_allowed_speed),
        SITE_TEST(apply_switches_all_channels_and_recloses_tripped_ones),
        SITE_TEST(inverted_unit_without_the_long_telegram_stops_after_the_short),
        SITE_TEST(broken_or_unsteady_telegram_switches_nothing),
        SITE_TEST(half_a_second_high_resets_tripped_channels),
        SITE_TEST(channel_that_trips_during_a_telegram_shows_in_its_error_byte),
        SITE_TEST(overcurrent_is_on_with_an_error_and_one_bit_can_be_misread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

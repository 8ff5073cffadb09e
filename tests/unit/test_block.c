/* BLOCK's electronic breakers, against the legible parts of their protocol sheet. */
#include "protocols/block_telegram.h"
#include "tests/unit/slave.h"

static struct {
    uint8_t on, tripped, voltage, currents[8], selectors[8];
} far;

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    buffer_append(reply, (uint8_t[]){far.on, far.tripped}, 2);
    if (length > 2) {
        buffer_append(reply, &far.voltage, 1);
        buffer_append(reply, request[1] & 0x20 ? far.selectors : far.currents, 8);
    }
    buffer_append(reply, "\x80", 1);
    if (length && request[1] & 0x80)
        far.on = request[0];
    if (length && request[1] & 0x10)
        memcpy(far.selectors, request + 3, 8);
}

static void stay_low(const uint8_t *request, size_t length, struct buffer *reply)
{
    (void)request, (void)length, (void)reply;
}

static void start(const char *port_keys, const char *keys)
{
    memset(&far, 0, sizeof far);
    far.voltage = 128;
    rig_start(textf("pins: virtual\npath: wire\n%s\ndevices: [{name: d, driver: block, control: true, %s}]",
                    port_keys, keys),
              respond);
}

TEST(one_rises_and_zero_falls_in_the_middle_of_its_bit)
{
    struct telegram telegram;
    struct request request = telegram_request(0x25, 0x80, NULL);
    char levels[40] = "";
    telegram_begin(&telegram, &request);
    for (unsigned half = 0; half < 36; half++)
        levels[half] = telegram_level(&telegram, half) ? '^' : '_';
    assert_string_equal(levels, "^_"
                                "^_^__^^_^__^^__^"
                                "_^^_^_^_^_^_^_^_"
                                "__");
}

TEST(telegrams_have_17_or_89_bits_before_the_stop_bit)
{
    struct telegram telegram;
    struct request brief = telegram_request(0, 0, NULL), full = telegram_request(0, 0x40, NULL);
    telegram_begin(&telegram, &brief);
    assert_int_equal(telegram_halves(&telegram), 2 * 17);
    telegram_begin(&telegram, &full);
    assert_int_equal(telegram_halves(&telegram), 2 * 89);
}

TEST(channel_8_comes_first_in_the_states_and_channel_1_in_the_currents)
{
    static const char *const wirings[] = {"", "invert_output: true\ninvert_input: true\nbit_time: 70ms"};
    for (size_t i = 0; i < COUNT_OF(wirings); i++) {
        start(wirings[i], "ratings: [1, 2, 3, 4, 5, 6]");
        far.on = 0x81;
        far.tripped = 0x04;
        memcpy(far.currents, (uint8_t[]){16, 0, 0, 0, 0, 0, 1, 255}, 8);
        memcpy(far.selectors, (uint8_t[]){0, 0xf9, 0, 0, 0, 0, 7, 5}, 8);
        rig_run(3 * MINUTE);
        assert_string_equal(raised_flags("*"), " channel.1.on channel.3.tripped channel.8.on");
        assert_shows("d.channel.1.current", "1.0");
        assert_shows("d.channel.7.current", "0.0625");
        assert_shows("d.channel.8.current", "15.9375");
        assert_shows("d.channel.1.rating", "1.0");
        assert_shows("d.channel.2.rating", "2.0");
        assert_shows("d.channel.7.rating", "invalid");
        assert_shows("d.channel.8.rating", "6.0");
    }
}

TEST(voltage_is_scaled_for_the_variant)
{
    static const char *const cases[][2] = {{"12", "12.0"}, {"24", "24.0"}, {"48", "48.0"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start("", textf("voltage: %s", cases[i][0]));
        assert_reads("d.input_voltage", cases[i][1]);
    }
}

TEST(polling_never_sets_the_apply_bit)
{
    start("", "");
    far.on = 0xff;
    rig_run(3 * MINUTE);
    assert_contains(rig.requests.data, "\nFF 00\n");
    for (const char *line = rig.requests.data + 1; (line = strchr(line, ' ')); line += strcspn(line, "\n"))
        assert_int_equal(from_hex(textf("%.2s", line + 1)).data[0] & 0x90, 0);
}

TEST(switching_one_channel_leaves_the_others_and_a_tripped_neighbour)
{
    start("", "");
    far.on = 0x21;
    far.tripped = 0x02;
    assert_int_equal(rig_operate("d.channel.3.on", "true"), OUTCOME_CONFIRMED);
    assert_sent("25 80");
    assert_int_equal(rig_operate("d.channel.1.on", "false"), OUTCOME_CONFIRMED);
    assert_sent("24 80");
}

TEST(setting_one_rating_repeats_the_others)
{
    start("", "ratings: [2, 3, 4, 6, 8, 10], virtual_selector: true");
    far.on = 0x03;
    memcpy(far.selectors, (uint8_t[]){1, 2, 3, 4, 5, 0, 1, 2}, 8);
    rig_run(MINUTE);
    assert_int_equal(rig_operate("d.channel.2.rating", "10"), OUTCOME_CONFIRMED);
    assert_sent("03 50 00 01 05 03 04 05 00 01 02");
    assert_int_equal(rig_operate("d.channel.2.rating", "5"), OUTCOME_REFUSED);
}

TEST(line_that_is_stuck_is_never_a_healthy_unit)
{
    start("", "");
    rig.respond = stay_low;
    rig_run(3 * MINUTE);
    assert_shows("d.channel.1.on", "unknown");
    assert_shows("d.online", "false");

    struct telegram telegram;
    struct request request = telegram_request(0, 0, NULL);
    telegram_begin(&telegram, &request);
    for (unsigned half = 0; half < 36; half++)
        telegram_sample(&telegram, half, true);
    assert_int_equal(telegram_reply(&telegram).result, RESULT_BAD_FRAME);
}

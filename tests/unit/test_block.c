/* BLOCK's electronic breakers, against the legible parts of their protocol sheet. */
#include "protocols/block_telegram.h"
#include "tests/unit/slave.h"

extern const struct driver block_driver;

static struct {
    uint8_t on, error, voltage, currents[8], selectors[8];
    uint8_t shorted;  /* channels that trip as soon as they are on */
    uint8_t misreads; /* bits of the first byte that it takes wrongly when it switches */
    uint8_t trips;    /* channels that trip during a switching telegram, and say so in it */
    bool obeys_broken_telegrams, ignores_commands, misreads_a_selector;
} far;

static void switch_on(uint8_t channels)
{
    far.on = channels & (uint8_t)~far.shorted;
    far.error = (far.error & (uint8_t)~channels) | (channels & far.shorted);
}

static void obey(const uint8_t *request)
{
    if (far.ignores_commands || (far.trips && !far.obeys_broken_telegrams))
        return;
    if (request[1] & 0x80)
        switch_on(request[0] ^ far.misreads);
    if (request[1] & 0x10)
        memcpy(far.selectors, request + 3, 8);
    if (request[1] & 0x10 && far.misreads_a_selector)
        far.selectors[7] ^= 1;
}

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    if (!length) {
        switch_on(far.on | far.error);
        return;
    }
    buffer_append(reply, &far.on, 1);
    if (request[1] & 0x80 && far.trips) {
        far.on &= (uint8_t)~far.trips;
        far.error |= far.trips;
        rig.result = RESULT_ABANDONED;
    }
    buffer_append(reply, &far.error, 1);
    if (length > 2) {
        buffer_append(reply, &far.voltage, 1);
        buffer_append(reply, request[1] & 0x20 ? far.selectors : far.currents, 8);
    }
    buffer_append(reply, "\x01", 1);
    obey(request);
}

static void stay_low(const uint8_t *request, size_t length, struct buffer *reply)
{
    (void)request, (void)length, (void)reply;
}

static void start(const char *keys)
{
    memset(&far, 0, sizeof far);
    far.voltage = 128;
    rig_start(&block_driver, textf("{name: d, control: true, %s}", keys), respond);
    rig.exchange_time = SECOND;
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

/* Samples S2 as a unit drives it: `bits` follow the start bit. Returns where the guard gives way, or 0. */
static unsigned play(struct telegram *telegram, struct request request, const char *bits)
{
    telegram_begin(telegram, &request);
    for (unsigned half = 1; half <= telegram_halves(telegram) + 1; half++) {
        telegram_sample(telegram, half, half >= 2 && bits[half / 2 - 1] == '1');
        if (!telegram_guard_holds(telegram))
            return half;
    }
    return 0;
}

TEST(the_first_bit_of_each_byte_is_its_highest)
{
    struct telegram telegram;
    play(&telegram, telegram_request(0, 0, NULL), "10000010000001001");
    struct reply reply = telegram_reply(&telegram);
    assert_int_equal(reply.result, RESULT_OK);
    assert_string_equal(to_hex(reply.data, reply.length), "82 04 01");
}

TEST(the_guard_gives_way_at_the_very_bit_of_a_neighbour_that_changed)
{
    struct request request = telegram_request(0xfd, CONFIG_APPLY, NULL);
    telegram_guard(&request, 0xfd, 0xff, 0x00);
    for (unsigned bit = 1; bit <= 16; bit++) {
        char bits[] = "11111111000000001";
        bits[bit - 1] ^= 1;
        struct telegram telegram;
        bool own_channel = bit == 7 || bit == 15;
        assert_int_equal(play(&telegram, request, bits), own_channel ? 0 : 2 * bit + 1);
        assert_int_equal(get_be16(telegram_abandoned(&telegram).data), 0xff00 ^ (0x10000 >> bit));
    }
}

TEST(channel_1_is_the_lowest_bit_of_the_states_and_the_first_of_the_currents)
{
    start("ratings: [1, 2, 3, 4, 5, 6]");
    far.on = 0x81;
    far.error = 0x04;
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

TEST(voltage_is_scaled_for_the_variant)
{
    static const char *const cases[][2] = {{"12", "12.0"}, {"24", "24.0"}, {"48", "48.0"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start(textf("voltage: %s", cases[i][0]));
        assert_reads("d.input_voltage", cases[i][1]);
    }
}

TEST(polling_never_sets_the_apply_bit)
{
    start("");
    far.on = 0xff;
    rig_run(3 * MINUTE);
    assert_contains(rig.requests.data, "\nFF 00\n");
    for (const char *line = rig.requests.data + 1; (line = strchr(line, ' ')); line += strcspn(line, "\n"))
        assert_int_equal(from_hex(textf("%.2s", line + 1)).data[0] & 0x90, 0);
}

TEST(switching_one_channel_leaves_the_others_and_a_tripped_neighbour)
{
    start("");
    far.on = 0x21;
    far.error = 0x02;
    assert_int_equal(rig_operate("d.channel.3.on", "true"), RIG_CONFIRMED);
    assert_sent("25 80");
    assert_int_equal(rig_operate("d.channel.1.on", "false"), RIG_CONFIRMED);
    assert_sent("24 80");
}

TEST(setting_one_rating_repeats_the_others)
{
    start("ratings: [2, 3, 4, 6, 8, 10], virtual_selector: true");
    far.on = 0x03;
    memcpy(far.selectors, (uint8_t[]){1, 2, 3, 4, 5, 0, 1, 2}, 8);
    rig_run(MINUTE);
    assert_int_equal(rig_operate("d.channel.2.rating", "10"), RIG_CONFIRMED);
    assert_sent("03 50 00 01 05 03 04 05 00 01 02");
    assert_int_equal(rig_operate("d.channel.2.rating", "5"), RIG_REFUSED);
}

TEST(a_line_that_is_stuck_or_mirrors_s1_is_no_unit)
{
    struct request request = telegram_request(0, 0, NULL);
    struct telegram high, low, mirrored, inverted;
    telegram_begin(&high, &request);
    low = mirrored = inverted = high;
    for (unsigned half = 1; half < 36; half++) {
        telegram_sample(&high, half, true);
        telegram_sample(&low, half, false);
        telegram_sample(&mirrored, half, telegram_level(&mirrored, half - 1));
        telegram_sample(&inverted, half, !telegram_level(&inverted, half - 1));
    }
    assert_int_equal(telegram_reply(&high).result, RESULT_BAD_FRAME);
    assert_int_equal(telegram_reply(&low).result, RESULT_TIMEOUT);
    assert_int_equal(telegram_reply(&mirrored).result, RESULT_BAD_FRAME);
    assert_int_equal(telegram_reply(&inverted).result, RESULT_BAD_FRAME);
}

TEST(nothing_is_switched_or_reset_where_no_unit_answers)
{
    start("ratings: [2, 3], virtual_selector: true");
    rig.respond = stay_low;
    rig_run(3 * MINUTE);
    assert_shows("d.channel.1.on", "unknown");
    assert_int_equal(rig_operate("d.channel.1.on", "true"), RIG_REFUSED);
    assert_int_equal(rig_operate("d.channel.1.rating", "2"), RIG_REFUSED);
    assert_int_equal(rig_operate("d.reset", NULL), RIG_REFUSED);
}

TEST(a_current_is_not_good_from_the_first_sign_of_a_trip_until_two_later_telegrams_agree)
{
    start("");
    far.on = 0xff;
    far.currents[2] = 32;
    rig_run(MINUTE);
    assert_shows("d.channel.3.current", "2.0");
    far.on = 0xfb;
    far.error = 0x04;
    assert_reads("d.channel.3.tripped", "true");
    assert_shows("d.channel.3.current", "stale");

    /* One misread bit makes 2 A of nothing. Agreeing with the reading before the trip must not do. */
    buffer_clear(&rig.requests);
    rig_read("d.channel.3.current");
    assert_string_equal(rig.requests.data,
                        "FB 40 00 00 00 00 00 00 00 00 00\nFB 40 00 00 00 00 00 00 00 00 00\n");
}

TEST(on_and_in_error_is_an_overcurrent_and_blocks_switching_unless_a_key_says_so)
{
    start("");
    far.on = 0x05;
    far.error = 0x04;
    rig_run(10 * SECOND);
    assert_string_equal(raised_flags("*"), " channel.1.on channel.3.on channel.3.overcurrent");
    assert_int_equal(rig_operate("d.channel.1.on", "false"), RIG_REFUSED);
    assert_contains(rig.reason, "overcurrent_stays_on");
    assert_int_equal(rig_operate("d.channel.3.on", "false"), RIG_CONFIRMED);

    start("overcurrent_stays_on: true");
    far.on = 0x05;
    far.error = 0x04;
    assert_int_equal(rig_operate("d.channel.1.on", "false"), RIG_CONFIRMED);
    assert_sent("04 80");
}

TEST(a_unit_without_currents_has_no_such_points_and_is_asked_for_its_selectors)
{
    start("currents: false");
    rig_run(MINUTE);
    assert_null(rig_point("d.channel.1.current"));
    assert_shows("d.input_voltage", "24.0");
    assert_lacks(rig.requests.data, " 40 ");
}

TEST(a_neighbour_that_trips_during_the_telegram_stays_off_and_is_named)
{
    start("");
    far.on = 0x11;
    far.trips = 0x10;
    assert_int_equal(rig_operate("d.channel.2.on", "true"), RIG_FAILED);
    assert_contains(rig.reason, "channel 5 has tripped");
    assert_string_equal(raised_flags("*"), " channel.1.on channel.5.tripped");
}

TEST(a_unit_that_obeys_a_broken_telegram_gives_no_plain_success)
{
    start("");
    far.on = 0x11;
    far.trips = 0x10;
    far.obeys_broken_telegrams = true;
    assert_int_equal(rig_operate("d.channel.2.on", "true"), RIG_UNKNOWN);
    assert_contains(rig.reason, "channel 5 may have tripped, and been switched on again");
}

TEST(a_neighbour_that_a_misread_bit_switches_is_named)
{
    static const struct {
        uint8_t misreads;
        const char *reason;
    } cases[] = {{0x10, "channel 5 has gone off"}, {0x80, "channel 8 has come on"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start("");
        far.on = 0x11;
        far.misreads = cases[i].misreads;
        assert_int_equal(rig_operate("d.channel.2.on", "true"), RIG_UNKNOWN);
        assert_contains(rig.reason, cases[i].reason);
        assert_contains(rig.reason, "channel.2.on reads true");
    }
    start("ratings: [2, 3, 4], virtual_selector: true");
    far.misreads_a_selector = true;
    assert_int_equal(rig_operate("d.channel.2.rating", "4"), RIG_UNKNOWN);
    assert_contains(rig.reason, "channel 8 now has a rating");
}

TEST(switching_on_to_a_short_circuit_has_not_failed_but_an_ignored_telegram_has)
{
    start("");
    far.shorted = 0x02;
    for (int attempt = 0; attempt < 2; attempt++) {
        assert_int_equal(rig_operate("d.channel.2.on", "true"), RIG_UNKNOWN);
        assert_contains(rig.reason, "channel 2 reads as tripped");
    }
    assert_int_equal(rig_operate("d.reset", NULL), RIG_UNKNOWN);
    assert_contains(rig.reason, "channel 2 is still tripped, or has tripped again");
    far.shorted = 0;
    assert_int_equal(rig_operate("d.reset", NULL), RIG_CONFIRMED);
    far.ignores_commands = true;
    assert_int_equal(rig_operate("d.channel.3.on", "true"), RIG_FAILED);
}

TEST(a_poll_carries_the_present_selectors_in_case_it_is_misread)
{
    start("virtual_selector: true");
    far.on = 0x03;
    memcpy(far.selectors, (uint8_t[]){1, 2, 3, 4, 5, 0, 1, 2}, 8);
    rig_run(MINUTE);
    assert_sent("03 40 00 01 02 03 04 05 00 01 02");
}

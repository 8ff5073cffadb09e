#include "tests/site/world.h"

#define DC(port_keys, keys)                  \
    "path: /none\npins: virtual\n" port_keys \
    "\ndevices: [{name: dc, driver: block, control: true, ratings: [2, 3, 4, 6, 8, 10]," keys "}]"

/* Every good channel state is the simulator's. */
static void check_states(struct world_port *port)
{
    uint16_t bytes[2] = {0};
    for (uint16_t i = 0; i < 2; i++)
        sim_peek(sim_find_device(world.sim, "dc"), SIM_INPUT, i, world.now, &bytes[i]);
    const struct device *device = world.site.table.devices;
    for (const struct point *each = device->points + 1; each != device->points + device->point_count;
         each++) {
        if (each->quality == QUALITY_GOOD && each->value.type == VALUE_FLAG)
            assert_int_equal(each->value.integer,
                             bytes[each->def->place.address] >> each->def->place.shift & 1);
        if (each->quality == QUALITY_GOOD && each->def->kind == POINT_MEASUREMENT && *each->def->unit == 'A')
            assert_true(each->value.number == (bytes[0] >> (each->def->place.address - 3) & 1) *
                                                  (each->def->place.address - 2) / 2.0);
    }
}

static void assert_nothing_was_switched(void)
{
    assert_contains(sim("dc show"), "\"applies\":0");
    assert_contains(sim("dc show"), "\"resets\":0");
}

TEST(states_currents_and_ratings_are_read_also_through_inverters)
{
    world_begin(DC("invert_output: true\ninvert_input: true\nbit_time: 70ms", "channels: 4, voltage: 48"),
                NULL);
    sim("dc trip 3");
    sim("dc voltage 50.5");
    pass(MINUTE);
    assert_shows("dc.channel.3.tripped", "good true");
    assert_shows("dc.channel.4.on", "good true");
    assert_shows("dc.channel.2.current", "good 1.0");
    assert_shows("dc.channel.1.rating", "good 4.0");
    assert_shows("dc.input_voltage", "good 50.5");
    assert_nothing_was_switched();
}

TEST(switching_leaves_neighbours_as_they_are_whenever_one_trips)
{
    world_begin(DC("", "long_telegram: false"), NULL);
    for (int round = 0; round < 40; round++) {
        sim("dc channel 5 on");
        struct order_result result = select_as(&engineer, "dc.channel.2.on", round % 2 ? "on" : "off");
        begin_operate(&engineer, result.token, NULL, NULL, &result);
        /* Up to the start of the switching telegram; a trip during it, no master can see in time. */
        for (int steps = 0; steps < 100 * round && !control_has_step(point("dc.online")->device); steps++)
            pass(MILLISECOND);
        sim("dc trip 5");
        await(&result);
        pass(10 * SECOND);
        assert_shows("dc.channel.5.on", "good false");
        assert_shows("dc.channel.8.on", "good true");
    }
    assert_contains(sim("dc show"), "\"recloses\":0");
    assert_order("dc.channel.2.on", "false", OUTCOME_CONFIRMED, "");
}

TEST(tripped_channels_are_reset_and_a_rating_is_set)
{
    world_begin(DC("", "virtual_selector: true"), NULL);
    sim("dc trip 1");
    sim("dc selector 8 5");
    assert_order("dc.reset", NULL, OUTCOME_CONFIRMED, "");
    assert_order("dc.channel.3.rating", "5", OUTCOME_REFUSED, "ratings");
    assert_order("dc.channel.3.rating", "8", OUTCOME_CONFIRMED, "8.0");
    assert_shows("dc.channel.8.rating", "good 10.0");
    assert_shows("dc.channel.1.on", "good true");
}

TEST(an_absent_unit_or_a_stuck_line_never_reads_as_healthy)
{
    static const char *const faults[][2] = {
        {"dc power off", "dc power on"}, {"dc s2 high", "dc s2 free"}, {"dc s2 low", "dc s2 free"}};
    world_begin(DC("", ""), NULL);
    world.after_run = check_states;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        assert_shows_within(MINUTE, "dc.channel.1.on", "good true");
        sim("%s", faults[i][0]);
        assert_shows_within(MINUTE, "dc.online", "good false");
        assert_shows("dc.channel.1.on", "stale true");
        sim("%s", faults[i][1]);
    }
}

TEST(a_unit_with_all_channels_off_is_told_by_its_voltage)
{
    world_begin(DC("", "channels: 8"), NULL);
    sim("dc stop-bit low");
    for (int channel = 1; channel <= 8; channel++)
        sim("dc channel %d off", channel);
    assert_shows_within(2 * MINUTE, "dc.channel.1.on", "good false");
    assert_order("dc.channel.1.on", "true", OUTCOME_CONFIRMED, "");
}

TEST(jitter_and_cuts_give_the_right_value_or_none)
{
    world_begin(DC("", ""), NULL);
    sim("dc trip 2");
    world.after_run = check_states;
    sim("dc jitter 2ms");
    pass(5 * MINUTE);
    assert_contains(sim("dc show"), "\"dropped\":0");
    for (int milliseconds = 3; milliseconds < 30; milliseconds += 2) {
        sim("dc jitter %dms", milliseconds);
        pass(10 * MINUTE);
    }
    sim("dc jitter 0");
    for (int bits = 1; bits < 89; bits++) {
        sim("dc cut %d", bits);
        pass(25 * SECOND);
        sim("dc mend");
        pass(35 * SECOND);
    }
    assert_shows_within(MINUTE, "dc.channel.8.current", "good 4.0");
    assert_nothing_was_switched();
}

TEST(a_telegram_whose_edge_we_sent_late_is_abandoned_and_counted)
{
    world_begin(DC("", ""), NULL);
    sim("dc trip 2");
    world.after_run = check_states;
    for (int round = 0; round < 100; round++) {
        pass(30 * SECOND + round * 31 * MILLISECOND);
        world.lateness = 40 * MILLISECOND;
    }
    assert_true(status_of("dc").results[RESULT_ABANDONED] > 30);
    assert_shows("dc.online", "good true");
    assert_nothing_was_switched();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(states_currents_and_ratings_are_read_also_through_inverters),
        WORLD_TEST(switching_leaves_neighbours_as_they_are_whenever_one_trips),
        WORLD_TEST(tripped_channels_are_reset_and_a_rating_is_set),
        WORLD_TEST(an_absent_unit_or_a_stuck_line_never_reads_as_healthy),
        WORLD_TEST(a_unit_with_all_channels_off_is_told_by_its_voltage),
        WORLD_TEST(jitter_and_cuts_give_the_right_value_or_none),
        WORLD_TEST(a_telegram_whose_edge_we_sent_late_is_abandoned_and_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What a full line is used for. bench/ measures the same with the real programs. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/site/user.h"

#define FEEDER(n) "{name: f" #n ", driver: breaker-cim, address: " #n ", password: 1111},"
#define SWITCHGEAR                                      \
    LINE_OF(FEEDER(1) FEEDER(2) FEEDER(3) FEEDER(4) CIM \
            "," ATS(a1, 11) "," ATS(a2, 12) "," ATS(a3, 13) "," PANEL)
#define FIVE_RELAYS RELAYS(RELAY(r1, 1) "," RELAY(r2, 2) "," RELAY(r3, 3) "," RELAY(r4, 4) "," RELAY(r5, 5))
#define UNIT(n)                                                    \
    "{name: m" #n ", driver: generic, address: " #n                \
    ", points: [{name: a, table: holding, address: 0, type: f64}," \
    "{name: b, table: holding, address: 4, type: f64}, {name: c, table: holding, address: 8, type: u32}]},"
#define TEN_UNITS LINE_OF(UNIT(1) UNIT(2) UNIT(3) UNIT(4) UNIT(5) UNIT(6) UNIT(7) UNIT(8) UNIT(9) UNIT(10))

static bool has_all_states(void)
{
    for (const struct device *device = world.site.table.devices; device; device = device->next)
        for (const struct point *each = device->points; each != device->points + device->point_count; each++)
            if (each->def->kind == POINT_STATE && each->quality != QUALITY_GOOD &&
                each->quality != QUALITY_INVALID)
                return false;
    return true;
}

static void assert_starts_within(nanos time)
{
    nanos start = world.now;
    while (!has_all_states() && world.now < start + MINUTE)
        pass(10 * MILLISECOND);
    assert_in_range((world.now - start) / MILLISECOND, 0, time / MILLISECOND);
}

TEST(the_switchgear_line_has_its_states_well_within_3_s)
{
    world_begin(SWITCHGEAR, NULL);
    assert_starts_within(2850 * MILLISECOND);
}

TEST(a_serial_server_does_not_slow_the_start)
{
    static const char *const lines[] = {SWITCHGEAR, FIVE_RELAYS};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        char port[2000];
        snprintf(port, sizeof port, "server: 127.0.0.1:1%s", strchr(lines[i], '\n'));
        world_begin(port, NULL);
        assert_starts_within(2950 * MILLISECOND);
        world_end(NULL);
    }
}

TEST(five_relays_have_their_states_well_within_3_s)
{
    world_begin(FIVE_RELAYS, NULL);
    assert_starts_within(2850 * MILLISECOND);
}

static struct watch {
    const char *point;
    nanos longest_allowed;
    nanos read_at, longest;
    double squares, total;
} watches[] = {
    {"f1.position", 900 * MILLISECOND}, {"f2.position", 900 * MILLISECOND},
    {"f3.position", 900 * MILLISECOND}, {"f4.position", 900 * MILLISECOND},
    {"a1.status", 1600 * MILLISECOND},  {"a2.status", 1600 * MILLISECOND},
    {"a3.status", 1600 * MILLISECOND},  {"panel.window.a1.input", 1600 * MILLISECOND},
};

static void note_readings(struct world_port *port)
{
    (void)port;
    for (struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++) {
        nanos read_at = point(watch->point)->time, gap = watch->read_at ? read_at - watch->read_at : 0;
        watch->read_at = read_at;
        watch->longest = later(watch->longest, gap);
        watch->squares += (double)gap * (double)gap;
        watch->total += (double)gap;
    }
}

TEST(a_main_state_is_read_0_37_s_after_it_changes_on_average)
{
    world_begin(SWITCHGEAR, NULL);
    pass(5 * SECOND);
    world.after_run = note_readings;
    pass(10 * MINUTE);
    double sum = 0;
    for (const struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++) {
        assert_in_range(watch->longest / MILLISECOND, 1, watch->longest_allowed / MILLISECOND);
        sum += watch->squares / watch->total / 2;
    }
    size_t count = COUNT_OF(watches);
    assert_in_range(lround(sum / (double)count / MILLISECOND), 280, 362);
}

static uint64_t answered_in(nanos time)
{
    sim("stats reset");
    pass(time);
    return sim_line_counters(sim_find_line(world.sim, "a"))->answered;
}

TEST(a_reply_that_is_a_little_late_is_waited_for_and_used)
{
    world_begin(TEN_UNITS, NULL);
    uint64_t clean = answered_in(MINUTE) * 30;
    sim("line a slow 600ms 10%%");
    assert_in_range(1000 * answered_in(30 * MINUTE) / clean, 390, 430);
    assert_int_equal(status_of("m1").results[RESULT_TIMEOUT], 0);
    assert_contains(status_of_port(0).hints[0], "raise it");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(the_switchgear_line_has_its_states_well_within_3_s),
        WORLD_TEST(a_serial_server_does_not_slow_the_start),
        WORLD_TEST(five_relays_have_their_states_well_within_3_s),
        WORLD_TEST(a_main_state_is_read_0_37_s_after_it_changes_on_average),
        WORLD_TEST(a_reply_that_is_a_little_late_is_waited_for_and_used),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

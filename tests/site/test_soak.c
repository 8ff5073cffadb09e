/* A day of a mixed site with random faults, power cuts and commands. CIMD_SOAK_SEED and _HOURS vary it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "tests/site/world.h"

/* The latest reply that the faults below produce, and a little for the wire. */
#define OLDEST_TRUTH (2500 * MILLISECOND)

/* A point, the raw value in the simulator that it must follow, and what that has lately been. */
static struct watch {
    const char *name, *device;
    enum sim_table table;
    uint16_t address, shift, mask;
    double divisor;
    struct point *point;
    struct sim_device *source;
    nanos checked;
    struct {
        uint16_t raw;
        nanos at;
    } seen[8];
} watches[] = {
    {"feeder.closed", "feeder", SIM_HOLDING, 0, 4, 1},
    {"feeder.lockout", "feeder", SIM_HOLDING, 0, 13, 1},
    {"feeder.address", "feeder", SIM_HOLDING, 1, 0, 0xffff},
    {"ats1.src1.voltage.ab", "ats1", SIM_HOLDING, 0x40d, 0, 0xffff},
    {"ats2.src1.voltage.ab", "ats2", SIM_HOLDING, 0x40d, 0, 0xffff},
    {"panel.window.a1.input", "panel", SIM_DISCRETE, 21, 0, 1},
    {"panel.bit.rb01", "panel", SIM_DISCRETE, 431, 0, 1},
    {"m.a", "m", SIM_HOLDING, 0, 0, 0xffff},
    {"m.b", "m", SIM_HOLDING, 10, 0, 0xffff},
    {"m.c", "m", SIM_HOLDING, 20, 0, 0xffff},
    {"r1.measurement.1", "r1", SIM_INPUT, 0, 0, 0x3ff, 100},
    {"r1.measurement.2", "r1", SIM_INPUT, 1, 0, 0x3ff, 100},
    {"r2.measurement.3", "r2", SIM_INPUT, 2, 0, 0x3ff, 100},
    {"r2.setting.5", "r2", SIM_HOLDING, 4, 0, 0xffff, 100},
    {"r2.setting.6", "r2", SIM_HOLDING, 5, 0, 0xffff, 100},
    {"r1.led.2", "r1", SIM_DISCRETE, 3, 0, 1},
};

static const char *const devices[] = {"feeder", "cim", "ats1", "ats2", "panel", "m", "r1", "r2"};

static struct {
    unsigned short random[3];
    uint64_t readings, outcomes[OUTCOME_UNKNOWN + 1], operations[COUNT_OF(devices)], disturbances, faults;
} run;

static unsigned below(size_t bound)
{
    return (unsigned)((size_t)nrand48(run.random) % bound);
}

static void sample(struct watch *watch)
{
    uint16_t raw = 0;
    size_t slot = 0;
    assert_true(sim_peek(watch->source, watch->table, watch->address, world.now, &raw));
    raw = raw >> watch->shift & watch->mask;
    for (size_t i = 0; i < COUNT_OF(watch->seen) && watch->seen[slot].raw != raw; i++)
        if (watch->seen[i].raw == raw || watch->seen[i].at < watch->seen[slot].at)
            slot = i;
    watch->seen[slot].raw = raw;
    watch->seen[slot].at = world.now;
}

static void sample_addressed(struct world_port *port, const uint8_t *frame)
{
    for (struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++)
        if (watch->point->device->line == port->line && watch->point->device->unit.address == frame[0])
            sample(watch);
}

static void check_readings(struct world_port *port)
{
    (void)port;
    for (struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++) {
        const struct point *read = watch->point;
        if (read->time == watch->checked || read->quality != QUALITY_GOOD)
            continue;
        watch->checked = read->time;
        run.readings++;
        sample(watch);
        bool true_lately = false;
        for (size_t i = 0; i < COUNT_OF(watch->seen); i++)
            true_lately |= world.now - watch->seen[i].at < OLDEST_TRUTH &&
                           (watch->divisor > 0 ? read->value.number == watch->seen[i].raw / watch->divisor
                                               : read->value.integer == watch->seen[i].raw);
        if (!true_lately)
            fail_msg("%s is %s, which it has not been", watch->name, shown(watch->name));
    }
}

static void change_the_process(void)
{
    sim("m set holding %u %u", 10 * below(3), below(65536));
    sim("ats%u voltage %u", 1 + below(2), 440 + below(60));
    sim("r%u measurement %u %u.%02u", 1 + below(2), 1 + below(3), 1 + below(9), below(100));
    sim("r1 led 2 %s", below(2) ? "on" : "off");
    sim("panel alarm a1 %s", below(2) ? "on" : "off");
    if (!below(5))
        sim("feeder %s", below(2) ? "close" : "trip relay");
    if (!below(200)) {
        sim("r2 fault");
        run.faults++;
    }
}

static void inject(char line, const char *fault)
{
    sim("line %c %s", line, fault);
    /* Whole frames keep the run quick, but would hide that a slow reply has begun. */
    if (strstr(fault, "pieces"))
        sim_whole_frames(world.ports[line - 'a'].far_end, false);
}

static void disturb(void)
{
    static const char *const faults[] = {"echo on",
                                         "echo-pieces 3 2ms on",
                                         "stray-before 0 30%",
                                         "stray-after 0xff 30%",
                                         "pieces 8 30ms 50%",
                                         "lose-request 10%",
                                         "lose-reply 10%",
                                         "corrupt 10%",
                                         "lose-reply 50% operation",
                                         "unplug",
                                         "power-cut 50% operation"};
    char line = (char)('a' + below(2));
    run.disturbances++;
    if (!below(3))
        sim("%s power off", devices[below(COUNT_OF(devices))]);
    else if (!below(3))
        sim("line %c late %ums %u%%", line, 200 + below(1500), 1 + below(20));
    else
        inject(line, faults[below(COUNT_OF(faults))]);
}

static void repair(void)
{
    for (int line = 'a'; line <= 'b'; line++) {
        sim("line %c clear", line);
        sim("line %c plug", line);
        sim_whole_frames(world.ports[line - 'a'].far_end, true);
    }
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        sim("%s power on", devices[i]);
}

/* No device may have been operated since this was last called, except `ordered`, and that at most once. */
static uint64_t account_for_operations(const char *ordered)
{
    uint64_t count = 0;
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        uint64_t fresh = operations(devices[i]) - run.operations[i];
        if (fresh > (strcmp(devices[i], ordered) == 0))
            fail_msg("%s was operated %u times while '%s' was ordered", devices[i], (unsigned)fresh, ordered);
        run.operations[i] += fresh;
        count += fresh;
    }
    return count;
}

static void give_an_order(void)
{
    static const char *const orders[][3] = {
        {"feeder", "trip"},           {"feeder", "close"},     {"feeder", "lockout", "on"},
        {"feeder", "lockout", "off"}, {"ats1", "key", "next"}, {"panel", "rb01", "set"},
        {"panel", "rb01", "clear"},   {"m", "a", "7"},         {"r2", "setting.5", "1.5"},
        {"r2", "setting.5", "2.5"},   {"r1", "force", "2"},    {"cim", "site_name", "Soak"}};
    const char *const *order = orders[below(COUNT_OF(orders))];
    char name[64];
    snprintf(name, sizeof name, "%s.%s", order[0], order[1]);
    account_for_operations("");
    struct order_result result = select_as(&engineer, name, order[2]);
    if (!below(4))
        disturb();
    if (result.outcome == OUTCOME_SELECTED)
        result = operate_as(&engineer, result.token, name, order[2]);
    uint64_t carried_out = account_for_operations(order[0]);
    if (carried_out ? result.outcome == OUTCOME_REFUSED : result.outcome == OUTCOME_ACCEPTED)
        fail_msg("%s was %s (%s), and carried out %u times", name, outcome_names[result.outcome],
                 result.reason, (unsigned)carried_out);
    run.outcomes[result.outcome]++;
}

static int64_t from_environment(const char *name, int64_t fallback)
{
    int64_t value;
    return getenv(name) && parse_integer(getenv(name), &value) ? value : fallback;
}

TEST(a_day_of_faults_brings_no_wrong_value_and_no_command_twice_or_late)
{
    int64_t hours = from_environment("CIMD_SOAK_HOURS", 24);
    world.seed = (uint64_t)from_environment("CIMD_SOAK_SEED", 1);
    world.forgets_events = true;
    run.random[1] = (unsigned short)world.seed;
    world_begin(LINE_OF(BREAKER "," CIM "," ATS(ats1, 11) "," ATS(ats2, 12) "," PANEL "," METER(m, 30)),
                RELAYS(RELAY(r1, 1) "," RELAY(r2, 2)), NULL);
    for (struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++) {
        watch->point = point(watch->name);
        watch->source = sim_find_device(world.sim, watch->device);
    }
    world.on_send = sample_addressed;
    world.after_run = check_readings;

    for (nanos end = world.now + hours * HOUR; world.now < end; pass(below(10000) * MILLISECOND)) {
        change_the_process();
        if (!below(10))
            disturb();
        if (!below(10))
            repair();
        if (!below(10))
            give_an_order();
    }
    repair();
    pass(15 * MINUTE);

    account_for_operations("");
    for (const struct watch *watch = watches; watch != watches + COUNT_OF(watches); watch++)
        assert_shows(watch->name, "good");
    assert_int_equal(count_of(&world.events, "device r2.fault \"fault\""), run.faults);
    assert_true(run.readings > (uint64_t)hours * 10000);
    uint64_t orders = 0;
    for (enum outcome outcome = OUTCOME_CONFIRMED; outcome <= OUTCOME_UNKNOWN; outcome++) {
        assert_true(run.outcomes[outcome] > 0 || hours < 24);
        orders += run.outcomes[outcome];
    }
    print_message("%u readings checked, %u disturbances, %u orders, %zu log lines\n", (unsigned)run.readings,
                  (unsigned)run.disturbances, (unsigned)orders, world.log_lines);
    assert_true(world.log_lines < orders + 4 * run.disturbances);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_day_of_faults_brings_no_wrong_value_and_no_command_twice_or_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "drivers/kohler/tsc800_scene.h"

#include "drivers/kohler/registers.h"

enum { START_DELAY = 0, TRANSFER_FAILED = 8, FIRST_PAIR = 14, LAST_PAIR = 94 };
enum { ON_SOURCE_2 = 1, ON_SOURCE_1 = 2 };

static unsigned word_at(const uint8_t *registers, unsigned address)
{
    return get_be16(registers + 2 * (size_t)(address - TSC_VALID));
}

static enum source_condition condition_of(unsigned status, unsigned source)
{
    if (status < FIRST_PAIR || status > LAST_PAIR)
        return SOURCE_UNTOLD;
    unsigned pair = status - FIRST_PAIR;
    return (enum source_condition)(source == 0 ? pair / SOURCE_UNTOLD : pair % SOURCE_UNTOLD);
}

/* The manual does not say that an engine at rest has its faults set, so the status must agree. */
static bool is_up(const struct scene *scene, unsigned status)
{
    static const bool may_be_up[] = {
        [SOURCE_NORMAL] = true, [SOURCE_OFFLOAD_TEST] = true, [SOURCE_ONLOAD_TEST] = true,
        [SOURCE_READY] = true,  [SOURCE_RUNNING] = true,      [SOURCE_UNTOLD] = true};
    bool waits_to_start = status == START_DELAY + (1 - scene->prime);
    return !scene->standby_faults && !waits_to_start && may_be_up[scene->standby_condition];
}

/* Only voltages between lines: a single-phase system has one. */
static void measure(struct scene *scene, const uint8_t *registers)
{
    unsigned first = TSC_SOURCE_1 + 4 * (1 - scene->prime);
    unsigned voltages = word_at(registers, TSC_PHASES) >> 15 ? 3 : 1;
    scene->measured = true;
    scene->lowest_volts = UINT16_MAX;
    for (unsigned i = 0; i < voltages; i++) {
        unsigned volts = word_at(registers, first + i);
        if (volts < scene->lowest_volts)
            scene->lowest_volts = volts;
        if (volts > scene->highest_volts)
            scene->highest_volts = volts;
    }
    scene->decihertz = word_at(registers, first + 3);
}

struct scene scene_of(const uint8_t *registers, size_t length)
{
    if (!(word_at(registers, TSC_VALID) & TSC_DATA_VALID))
        return (struct scene){0};
    unsigned summary = word_at(registers, TSC_SUMMARY), faults = word_at(registers, TSC_FAULTS);
    unsigned status = word_at(registers, TSC_STATUS) & 0xff;
    unsigned prime = summary >> 13 & 1, standby = 1 - prime, load = summary >> 4 & 3;
    struct scene scene = {
        .valid = true,
        .prime = prime,
        .test_mode = word_at(registers, TSC_STATUS) >> 8,
        .prime_faults = faults >> 4 * prime & 0xf,
        .standby_faults = faults >> 4 * standby & 0xf,
        .prime_condition = condition_of(status, prime),
        .standby_condition = condition_of(status, standby),
        .transfer_failed = (summary >> 12 & 1) || status == TRANSFER_FAILED,
        .standby_called = summary >> (11 - standby) & 1,
        .on_prime = load == (prime ? ON_SOURCE_2 : ON_SOURCE_1),
        .on_standby = load == (prime ? ON_SOURCE_1 : ON_SOURCE_2),
    };
    scene.prime_failed = scene.prime_faults || scene.prime_condition == SOURCE_FAILED;
    scene.standby_is_up = is_up(&scene, status);
    if (length >= 2 * (size_t)(TSC_LOAD_VOLTAGE - TSC_VALID))
        measure(&scene, registers);
    return scene;
}

enum cause scene_test(const struct scene *scene)
{
    static const enum cause by_mode[] = {CAUSE_NONE,         CAUSE_OFFLOAD_TEST, CAUSE_ONLOAD_TEST,
                                         CAUSE_NONE,         CAUSE_OFFLOAD_TEST, CAUSE_ONLOAD_TEST,
                                         CAUSE_OFFLOAD_TEST, CAUSE_ONLOAD_TEST};
    return scene->test_mode < COUNT_OF(by_mode) ? by_mode[scene->test_mode] : CAUSE_NONE;
}

enum cause scene_cause(const struct scene *scene)
{
    return scene->prime_failed ? CAUSE_OUTAGE : scene_test(scene);
}

#include "tests/gateway/support.h"

#include "gateway/notify/pace.h"

static const struct receiver_config config = {.gather = 3 * SECOND, .per_hour = 60};

TEST(endless_flood_sends_a_burst_and_then_the_hourly_rate)
{
    struct pace pace;
    pace_init(&pace, &config);
    unsigned sent = 0;
    for (nanos now = 0; now < 10 * HOUR; now += SECOND) {
        if (!pace_allows_alarms(&pace, true, now))
            continue;
        pace_count_alarms_sent(&pace, now);
        sent++;
    }
    assert_in_range(sent, 605, 610);
}

TEST(gathering_starts_with_the_first_alarm)
{
    struct pace pace;
    pace_init(&pace, &config);
    assert_false(pace_allows_alarms(&pace, false, MINUTE));
    assert_false(pace_allows_alarms(&pace, true, HOUR));
    assert_false(pace_allows_alarms(&pace, true, HOUR + 2 * SECOND));
    assert_true(pace_allows_alarms(&pace, true, HOUR + 3 * SECOND));
}

TEST(receiver_that_is_long_down_is_tried_every_half_minute)
{
    struct pace pace;
    pace_init(&pace, &config);
    for (unsigned i = 0; i < 100; i++)
        pace_note_attempt(&pace, false, DAY);
    assert_false(pace_allows_attempt(&pace, DAY + 29 * SECOND));
    assert_true(pace_allows_attempt(&pace, DAY + 30 * SECOND));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(endless_flood_sends_a_burst_and_then_the_hourly_rate),
        cmocka_unit_test(gathering_starts_with_the_first_alarm),
        cmocka_unit_test(receiver_that_is_long_down_is_tried_every_half_minute),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
